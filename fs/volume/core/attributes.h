/* Changing modes, owners and times. */
#ifndef VOLUME_CORE_ATTRIBUTES_H
#define VOLUME_CORE_ATTRIBUTES_H

#include "fs/volume/core/volume.h"

#define PERMISSION_BITS UINT32_C(07777)

/* These run operations of their own. */

/* Moves an entry that another program made without room for attributes to where it has room. */
int attributes_make_room(struct inode *inode, struct supermini_error *err);

/* Gives the inode these attributes, but for the ctime, which is now. What the volume cannot store
 * lasts for as long as the inode is in memory. Its ACL follows the mode. */
int attributes_set(struct inode *inode, const struct supermini_attributes *attributes,
                   struct supermini_error *err);

/* The same, and in the same operation these extended attributes, whose ACL must suit the mode. */
int attributes_set_with_xattrs(struct inode *inode, const struct supermini_attributes *attributes,
                               const xattr_set *xattrs, struct supermini_error *err);

/* Gives a copy as many of its source's attributes as the volume stores and the user may set. */
int attributes_preserve(const struct credentials *who, struct inode *inode,
                        const struct supermini_attributes *attributes, struct supermini_error *err);

/* Gives a regular file the mode, the owner and the extended attributes of the regular file that it
 * replaces, without set-id bits or capabilities. Its own attributes stay, except for an ACL. */
int attributes_succeed(struct inode *inode, struct inode *replaced, struct supermini_error *err);

/* supermini_set_attributes for an inode. */
int attributes_change(const struct credentials *who, struct inode *inode,
                      const struct supermini_attributes *to, uint32_t changes,
                      struct supermini_error *err);

/* Comes before a change to a file's contents, and clears the capabilities and set-id bits that the
 * user's change must not leave. */
int attributes_drop_privileges(const struct credentials *who, struct inode *file,
                               struct supermini_error *err);

/* The rest are part of the operation that causes them. They leave the times of an inode alone if
 * neither the volume nor a handle would keep them. */

/* Sets the ctime to now. */
int attributes_note_change(struct inode *inode, struct supermini_error *err);

/* Sets the mtime too. */
int attributes_touch(struct inode *inode, struct supermini_error *err);

#endif
