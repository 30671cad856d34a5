/* Finding the volume on a disk that may have partitions. */
#ifndef VOLUME_ADMIN_DISK_H
#define VOLUME_ADMIN_DISK_H

#include "fs/device/device.h"

/* Connects to an NBD URI or a path, and confines the device to the partition that the options name,
 * or else to the only usable one. Returns NULL on failure. */
struct device *disk_connect(const char *location, const struct supermini_options *options,
                            struct supermini_error *err);

#endif
