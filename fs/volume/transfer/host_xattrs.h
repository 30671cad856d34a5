/* Extended attributes on their way from and to the host's files. */
#ifndef VOLUME_TRANSFER_HOST_XATTRS_H
#define VOLUME_TRANSFER_HOST_XATTRS_H

#include "fs/vfs/xattrs.h"

/* The entry `name` in the directory `fd`, whose link is not followed; or `fd` itself if the name is
 * NULL. Unless that directory is AT_FDCWD, an entry's extended attributes need /proc. */
struct host_file {
    int fd;
    const char *name;
};

/* Fills an empty set, with one system call if the file has no attributes. Counts in *left_out those
 * that cannot be read or do not fit, but fails if that is the access ACL. */
int host_xattrs_read(struct host_file file, xattr_set *set, uint64_t *left_out,
                     struct supermini_error *err);

/* Returns 1 if the file has the attribute now, 0 if the host does not take it, or -1. */
int host_xattr_write(struct host_file file, struct xattr xattr, struct supermini_error *err);

/* Also true if that cannot be found out. */
bool host_may_have_xattr(struct host_file file, const char *name);

/* An attribute that the file lacks is no error. */
int host_xattr_remove(struct host_file file, const char *name, struct supermini_error *err);

#endif
