/* Growing a volume. */
#ifndef VOLUME_ADMIN_RESIZE_H
#define VOLUME_ADMIN_RESIZE_H

#include "fs/device/device.h"

/* supermini_resize on an open device, which it does not extend. */
int resize_device(struct device *device, const struct supermini_resize_options *options,
                  const struct supermini_observer *observer, struct supermini_resize_report *report,
                  struct supermini_error *err);

#endif
