/* Unix permissions and ACLs. They apply only if they are enforced for a user other than root. */
#ifndef VOLUME_CORE_PERMISSIONS_H
#define VOLUME_CORE_PERMISSIONS_H

#include <unistd.h>

#include "fs/vfs/inode.h"

static inline bool user_is_restricted(const struct credentials *who)
{
    return who->is_enforced && who->uid != 0;
}

/* Both are always true of a user who is not restricted. */
static inline bool user_owns(const struct credentials *who, const struct inode *inode)
{
    return !user_is_restricted(who) || inode->attributes.uid == who->uid;
}

bool user_is_in_group(const struct credentials *who, uint32_t gid);

/* `access` is of R_OK, W_OK and X_OK. It may read the file's ACL, and a damaged one denies. */
int permit(const struct credentials *who, struct inode *inode, uint32_t access,
           struct supermini_error *err);

/* To take a name out of its directory, which may be a sticky one. */
int permit_removal(const struct credentials *who, const struct dentry *dentry,
                   struct supermini_error *err);

/* `changes` are those of supermini_set_attributes. */
int permit_change(const struct credentials *who, struct inode *inode,
                  const struct supermini_attributes *to, uint32_t changes,
                  struct supermini_error *err);

/* To create a file of the kind in that mode. */
int permit_kind(const struct credentials *who, uint32_t mode, struct supermini_error *err);

/* To change the volume as a whole. */
int permit_administration(const struct credentials *who, struct supermini_error *err);

#endif
