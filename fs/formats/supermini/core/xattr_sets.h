/* Extended attributes. All those of a file are one set, which is a file in the table of homes. A
 * set never changes, so files whose attributes are equal can share one. */
#ifndef SUPERMINI_CORE_XATTR_SETS_H
#define SUPERMINI_CORE_XATTR_SETS_H

#include "fs/formats/supermini/core/state.h"

/* Operations of struct format. */
int sm_get_xattrs(struct inode *inode, xattr_set *set, struct supermini_error *err);
int sm_set_xattrs(struct inode *inode, const xattr_set *set, struct supermini_error *err);

/* Returns a reference to the set of an inode that has one, or NULL. */
struct inode *sm_open_xattr_set(struct inode *inode, struct supermini_error *err);

/* Reads a set's file into an empty set, and verifies it. */
int sm_read_xattr_set(struct inode *file, xattr_set *set, struct supermini_error *err);

/* A set counts the records that refer to it, which an orphan lacks. This makes the counts follow a
 * change to an unsettled inode's set, or to whether it has a name. */
int sm_count_xattrs(struct inode *inode, struct supermini_error *err);

#endif
