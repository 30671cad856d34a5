/* Attributes on their way from and to the host's files. */
#ifndef VOLUME_TRANSFER_HOST_ATTRIBUTES_H
#define VOLUME_TRANSFER_HOST_ATTRIBUTES_H

#include "fs/volume/core/attributes.h"

/* While the volume's clock stands, no time is later than that and the atime is the mtime. */
struct supermini_attributes attributes_from_host(const struct fs *fs, const struct stat *status);

/* Gives them to the entry `name` of the directory `fd`, following no link; or with a NULL name to
 * `fd` itself. As with cp -a, an owner that we may not give is no error, but costs the set-id bits.
 */
int attributes_to_host(const struct supermini_attributes *attributes, int fd, const char *name,
                       struct supermini_error *err);

/* The same for the times alone. */
int times_to_host(const struct supermini_attributes *attributes, int fd, const char *name,
                  struct supermini_error *err);

/* Creates a symbolic link, FIFO, socket or device. Returns 0, or -1 with errno. */
int special_to_host(const struct inode *inode, const char *target, int directory, const char *name);

#endif
