/* Finding our mounts in /proc/self/mountinfo. Nothing here sends a request to a mount, so it works
 * even when the mount's process is dead or is waiting for a server. */
#ifndef FRONT_MOUNT_TABLE_H
#define FRONT_MOUNT_TABLE_H

#include <limits.h>
#include <sys/types.h>

#include "fs/supermini.h"

#define MOUNT_SUBTYPE "supermini"

struct mounted {
    char directory[PATH_MAX];
    char root[PATH_MAX];   /* the volume's directory that is mounted there: "" or "/..." */
    char inside[PATH_MAX]; /* the queried path, relative to the mount point: "" or "/..." */
    dev_t device;
    uid_t owner;
};

/* Finds the mount that holds a directory. Returns 1, 0 if that mount is not ours, or -1. */
int mounted_at(const char *path, struct mounted *mounted, struct supermini_error *err);

/* Finds a mount of an image file or a block device. */
bool mounted_from(const char *location, struct mounted *mounted);

/* Finds where a mount is now: it may have been moved, bound elsewhere, covered or detached. */
bool mounted_as(dev_t device, struct mounted *mounted);

/* After a failed open: rewrites *err if the cause is that the volume is mounted. Returns -1. */
int mounted_explain(const char *location, struct supermini_error *err);

/* Whether `path` is `directory` or lies under it. Both are canonical. */
bool path_is_under(const char *path, const char *directory);

#endif
