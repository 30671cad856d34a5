/* Changing the kernel's flags of a mount that stays in place. */
#ifndef MOUNT_REMOUNT_H
#define MOUNT_REMOUNT_H

#include "fs/mount/options.h"

/* When the mount has become read-only, all its changes are durable on return. */
int remount_volume(const struct mount_options *options, struct supermini_error *err);

#endif
