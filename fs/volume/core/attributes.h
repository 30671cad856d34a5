/* Changing modes, owners and times. */
#ifndef VOLUME_CORE_ATTRIBUTES_H
#define VOLUME_CORE_ATTRIBUTES_H

#include "fs/volume/core/volume.h"

#define PERMISSION_BITS UINT32_C(07777)

/* These five run operations of their own. */

/* Moves an entry that another program made without room for attributes to where it has room. */
int attributes_make_room(struct inode *inode, struct supermini_error *err);

/* Gives the inode these attributes, but for the ctime, which is now. What the volume cannot store
 * lasts for as long as the inode is in memory. */
int attributes_set(struct inode *inode, const struct supermini_attributes *attributes,
                   struct supermini_error *err);

/* Gives a copy as many of its source's attributes as the volume stores and the user may set. */
int attributes_preserve(const struct credentials *who, struct inode *inode,
                        const struct supermini_attributes *attributes, struct supermini_error *err);

/* Gives a regular file the mode and the owner of the regular file that it replaces. */
int attributes_succeed(struct inode *inode, const struct inode *replaced,
                       struct supermini_error *err);

/* supermini_set_attributes for an inode. */
int attributes_change(const struct credentials *who, struct inode *inode,
                      const struct supermini_attributes *to, uint32_t changes,
                      struct supermini_error *err);

/* The rest are part of the operation that causes them. They leave the times of an inode alone if
 * neither the volume nor a handle would keep them. */

/* Sets the ctime to now. */
int attributes_note_change(struct inode *inode, struct supermini_error *err);

/* Sets the mtime too. */
int attributes_touch(struct inode *inode, struct supermini_error *err);

/* Also clears the set-id bits that the user's write must not leave. */
int attributes_note_write(const struct credentials *who, struct inode *file,
                          struct supermini_error *err);

#endif
