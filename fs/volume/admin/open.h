/* Opening a volume, which joins the layers together; and describing and upgrading it. */
#ifndef VOLUME_ADMIN_OPEN_H
#define VOLUME_ADMIN_OPEN_H

#include "fs/volume/core/volume.h"

/* Takes over the device, even when it fails. NULL is passed on as failure with *err untouched. */
int volume_open(struct device *device, const struct supermini_options *options,
                struct supermini **volume, struct supermini_error *err);

/* supermini_check on an open device. */
int check_device(struct device *device, const struct supermini_options *options,
                 const struct supermini_observer *observer, struct supermini_check_report *report,
                 struct supermini_error *err);

#endif
