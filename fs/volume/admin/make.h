/* Formatting. */
#ifndef VOLUME_ADMIN_MAKE_H
#define VOLUME_ADMIN_MAKE_H

#include "fs/device/device.h"

/* supermini_format on an open device that is large enough already. */
int format_device(struct device *device, const struct supermini_format_options *options,
                  struct supermini_error *err);

#endif
