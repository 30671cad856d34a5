/* Mounting a volume through FUSE, and unmounting it. */
#ifndef MOUNT_MOUNT_H
#define MOUNT_MOUNT_H

#include "fs/mount/options.h"

/* In the foreground, returns when the mount has ended and everything is durable. Otherwise it forks
 * and returns twice: in the parent once the mount is ready, and in the child once it has ended.
 * Returns 0, 1 if the child has failed and printed why, or -1. A remount returns once. */
int mount_volume(const struct mount_options *options, struct supermini_error *err);

/* Returns once all is durable and the mount's process is gone. `force` unmounts a busy mount. */
int unmount_volume(const char *directory, bool force, struct supermini_error *err);

#endif
