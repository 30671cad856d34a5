/* Modes, owners and times. */
#ifndef VOLUME_CORE_ATTRIBUTES_H
#define VOLUME_CORE_ATTRIBUTES_H

#include "fs/volume/core/volume.h"

#define PERMISSION_BITS UINT32_C(07777)

static inline bool inode_is_link(const struct inode *inode)
{
    return S_ISLNK(inode->attributes.mode);
}

static inline bool inode_is_regular(const struct inode *inode)
{
    return S_ISREG(inode->attributes.mode);
}

/* What a write or a change of owner leaves of a file's mode. */
static inline uint32_t mode_without_set_id(uint32_t mode)
{
    return mode & ~(uint32_t)(mode & S_IXGRP ? S_ISUID | S_ISGID : S_ISUID);
}

/* Refuses a volume that is not an extended one, as having no `what`. */
int attributes_require(const struct fs *fs, const char *what, struct supermini_error *err);

/* Gives the inode these, but for the ctime, which is now. A plain volume takes at most the mtime.
 */
int attributes_set(struct inode *inode, const struct supermini_attributes *attributes,
                   struct supermini_error *err);

/* The same, but a plain volume keeps them for as long as the inode is in memory. */
int attributes_hold(struct inode *inode, const struct supermini_attributes *attributes,
                    struct supermini_error *err);

/* As attributes_set, for those of a copy's source: as far as the user may give them. */
int attributes_preserve(struct inode *inode, const struct supermini_attributes *attributes,
                        struct supermini_error *err);

/* supermini_set_attributes for an inode, by way of attributes_hold. */
int attributes_change(struct inode *inode, const struct supermini_attributes *to, uint32_t changes,
                      struct supermini_error *err);

/* Sets the mtime and the ctime to now, if its entry has room for them or it has a handle. */
int attributes_touch(struct inode *inode, struct supermini_error *err);

/* The same for the ctime alone. */
int attributes_note_change(struct inode *inode, struct supermini_error *err);

/* Passes a set-group-id directory's group on to an inode that is new in it. */
void attributes_inherit(struct inode *inode, const struct inode *directory);

/* Gives a regular file the mode and owner of the one that it replaces. */
int attributes_succeed(struct inode *inode, const struct inode *replaced,
                       struct supermini_error *err);

/* Without extents, and with blocks only where the entry records them. */
struct supermini_stat inode_describe(const struct inode *inode);

#endif
