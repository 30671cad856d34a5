/* Attributes on their way from and to the host's files. */
#ifndef VOLUME_TRANSFER_HOST_ATTRIBUTES_H
#define VOLUME_TRANSFER_HOST_ATTRIBUTES_H

#include "fs/volume/core/attributes.h"

/* With a fixed time, the mtime is clamped to it and the atime is the mtime. */
struct supermini_attributes attributes_from_host(const struct fs *fs, const struct stat *status);

/* Sets the attributes of the entry `name` in the directory `fd`, following no link; or of `fd`
 * itself if the name is NULL. As with cp -a, an owner that we may not set is no error, but clears
 * the set-id bits. */
int attributes_to_host(const struct supermini_attributes *attributes, int fd, const char *name,
                       struct supermini_error *err);

/* The same for the times alone. */
int times_to_host(const struct supermini_attributes *attributes, int fd, const char *name,
                  struct supermini_error *err);

/* Creates a symbolic link, FIFO, socket or device. Returns 0, or -1 with errno. */
int special_to_host(const struct inode *inode, const char *target, int directory, const char *name);

#endif
