/* Finding the volume on a disk that may have partitions. */
#ifndef VOLUME_ADMIN_DISK_H
#define VOLUME_ADMIN_DISK_H

#include "fs/device/device.h"

/* The device at an NBD URI or a path, confined to the partition that the options name or that is
 * the only usable one; or NULL. */
struct device *disk_connect(const char *location, const struct supermini_options *options,
                            struct supermini_error *err);

#endif
