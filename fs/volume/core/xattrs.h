/* Extended attributes: which names a file can have, and who may read and change each. */
#ifndef VOLUME_CORE_XATTRS_H
#define VOLUME_CORE_XATTRS_H

#include "fs/volume/core/volume.h"

#define CAPABILITY_NAME "security.capability"

/* Fills an empty set with all that the file has, whoever asks. It does no I/O for a file without
 * any. Destroy the set after a failure too. */
int xattrs_read(struct inode *inode, xattr_set *set, struct supermini_error *err);

/* Whether the user may know of the attribute. Only root sees those that are trusted. */
bool xattr_is_visible(const struct credentials *who, const char *name);

/* Gives a copy those of its source's attributes that the volume can hold and the user may set, in
 * place of any that it has inherited, and adds the number of the rest to *left_out. It narrows the
 * mode if the ACL is among those, so call it after the last attributes_preserve. It runs an
 * operation of its own, unless there is nothing to change. */
int xattrs_preserve(const struct credentials *who, struct inode *inode, const xattr_set *source,
                    uint64_t *left_out, struct supermini_error *err);

/* These are supermini_getxattr and its kin for an inode. The last two need volume_begin_change. */
int64_t xattr_get(const struct credentials *who, struct inode *inode, const char *name, void *value,
                  size_t size, struct supermini_error *err);
int64_t xattr_list(const struct credentials *who, struct inode *inode, char *names, size_t size,
                   struct supermini_error *err);
int xattr_write(const struct credentials *who, struct inode *inode, struct xattr xattr,
                uint32_t flags, struct supermini_error *err);
int xattr_remove(const struct credentials *who, struct inode *inode, const char *name,
                 struct supermini_error *err);

#endif
