/* Looking names up, and changing them. inode.h has the structure and its lifetime. */
#ifndef VFS_DENTRY_H
#define VFS_DENTRY_H

#include "fs/vfs/inode.h"

/* The dentry at that position if it is in memory, else NULL. It adds no reference. */
struct dentry *dentry_cached(const struct inode *directory, uint64_t position);

static inline bool inode_is_at(const struct inode *inode, const struct inode *directory,
                               uint64_t position)
{
    const struct dentry *dentry = dentry_cached(directory, position);

    return dentry && dentry->inode == inode;
}

/* The next three give a reference to the inode that a name leads to, and cache its dentry. */

/* For an entry that was just read. Except in fsck, refuses a directory that contains itself. */
struct inode *inode_get(struct inode *directory, const struct dir_entry *entry,
                        struct supermini_error *err);

/* For a position that an earlier listing gave. */
struct inode *inode_at(struct inode *directory, uint64_t position, struct supermini_error *err);

/* Sets *inode, and *dentry unless that is NULL. Both become NULL if the name does not exist. */
int inode_find(struct inode *directory, const char *name, struct inode **inode,
               struct dentry **dentry, struct supermini_error *err);

int dentry_read(const struct dentry *dentry, struct dir_entry *entry, struct supermini_error *err);

/* Puts a dentry without a directory where the format has made an entry for it. */
int dentry_attach(struct dentry *dentry, struct inode *directory, uint64_t position,
                  struct supermini_error *err);

/* Takes it out of its directory, in memory only. Returns its reference to that, or NULL. */
struct inode *dentry_detach(struct dentry *dentry);

/* The rest need an operation. `replaced` is the dentry that has the name now, or NULL. */

/* For a format that has made a ROLE_HOME for the inode. */
int inode_add_home(struct inode *inode, struct inode *directory, uint64_t position,
                   struct supermini_error *err);

/* Gives a name to an orphan, or one more to an inode that has a home. */
int inode_link(struct inode *inode, struct inode *directory, const char *name,
               struct dentry *replaced, struct supermini_error *err);

/* Moves a name, or brings a removed one back. Without atomic commits, the old entry goes only once
 * the new one is durable, so that a crash cannot leave neither. */
int dentry_move(struct dentry *dentry, struct inode *directory, const char *name,
                struct dentry *replaced, struct supermini_error *err);

int dentry_unlink(struct dentry *dentry, struct supermini_error *err);

/* Makes two names change places. That is safe only with atomic commits. */
int dentry_exchange(struct dentry *a, struct dentry *b, struct supermini_error *err);

/* Has format->remove called for the position once this operation is durable. */
int dentry_remove_after_commit(struct inode *directory, uint64_t position,
                               struct supermini_error *err);

#endif
