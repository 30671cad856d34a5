/* Attributes on their way from and to the host's files. */
#ifndef VOLUME_TRANSFER_HOST_ATTRIBUTES_H
#define VOLUME_TRANSFER_HOST_ATTRIBUTES_H

#include "fs/volume/core/attributes.h"
#include "fs/volume/transfer/host_xattrs.h"
#include "fs/volume/tree/metadata.h"

/* With a fixed time, the mtime is clamped to it and the atime is the mtime. */
struct supermini_attributes attributes_from_host(const struct fs *fs, const struct stat *status);

/* Takes away the ACLs that a file has inherited, or had before. If there are any, only its owner
 * has access afterwards. */
int acls_drop_on_host(struct host_file file, uint32_t mode, struct supermini_error *err);

/* Sets the owner, the extended attributes, the mode and the times of a file that has no ACL. As
 * with cp -a, an owner that we may not set is no error, but clears the set-id bits. */
int metadata_to_host(struct metadata *metadata, struct host_file file, struct losses *losses,
                     struct supermini_error *err);

/* The same for the extended attributes and the mode alone. Where the host does not take the ACL,
 * the mode gives nobody more than the ACL did. */
int access_to_host(struct metadata *metadata, struct host_file file, struct losses *losses,
                   struct supermini_error *err);

/* The same for the times alone. */
int times_to_host(const struct supermini_attributes *attributes, struct host_file file,
                  struct supermini_error *err);

/* Creates a symbolic link, FIFO, socket or device. Returns 0, or -1 with errno. */
int special_to_host(const struct inode *inode, const char *target, int directory, const char *name);

#endif
