/* Reading an ext inode's extended attributes: from the inode, from its block of them, and from the
 * inodes that hold large values. */
#ifndef EXT_XATTRS_H
#define EXT_XATTRS_H

#include "fs/formats/ext/state.h"

/* Returns 1 if the inode may have any, 0 if not, or -1. It reads only the inode. */
int ext_has_xattrs(const struct fs *fs, uint32_t number, struct supermini_error *err);

/* The operation of struct format. It gives those that Linux shows. */
int ext_get_xattrs(struct inode *inode, xattr_set *set, struct supermini_error *err);

#endif
