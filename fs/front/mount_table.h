/* Our mounts in the system's table. Nothing here sends a request to one, so it works when its
 * process is dead or waits for a server. */
#ifndef FRONT_MOUNT_TABLE_H
#define FRONT_MOUNT_TABLE_H

#include <limits.h>
#include <sys/types.h>

#include "fs/supermini.h"

#define MOUNT_SUBTYPE "supermini"

struct mounted {
    char directory[PATH_MAX];
    char root[PATH_MAX];   /* of the volume's directory that is seen there: "" or "/..." */
    char inside[PATH_MAX]; /* the path from there to what was asked for: "" or "/..." */
    dev_t device;
    uid_t owner;
};

/* Finds the mount that holds a directory. Returns 1, 0 if that is not one of ours, or -1. */
int mounted_at(const char *path, struct mounted *mounted, struct supermini_error *err);

/* Finds a mount of an image file or a block device. */
bool mounted_from(const char *location, struct mounted *mounted);

/* Finds where a mount is now: it may have been moved, bound elsewhere, covered or detached. */
bool mounted_as(dev_t device, struct mounted *mounted);

/* For a volume that could not be opened: if a mount is the reason, *err says so. Gives -1. */
int mounted_explain(const char *location, struct supermini_error *err);

/* Whether `path` is `directory` or lies under it. Both are canonical. */
bool path_is_under(const char *path, const char *directory);

#endif
