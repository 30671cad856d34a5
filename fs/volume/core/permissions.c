#include "fs/volume/core/permissions.h"

#include "fs/base/error.h"

bool user_is_in_group(const struct credentials *who, uint32_t gid)
{
    bool found = !user_is_restricted(who) || gid == who->gid;

    for (size_t i = 0; !found && i < who->group_count; i++)
        found = who->groups[i] == gid;
    return found;
}

int permit(const struct credentials *who, const struct inode *inode, uint32_t access,
           struct supermini_error *err)
{
    if (!user_is_restricted(who) || (who->trusts_owners && user_owns(who, inode)))
        return 0;

    const int shift = user_owns(who, inode)                          ? 6
                      : user_is_in_group(who, inode->attributes.gid) ? 3
                                                                     : 0;

    return (inode->attributes.mode >> shift & access) == access ? 0 : fail_code(err, EACCES);
}

int permit_removal(const struct credentials *who, const struct dentry *dentry,
                   struct supermini_error *err)
{
    const struct inode *directory = dentry->directory;

    if (permit(who, directory, W_OK | X_OK, err) < 0)
        return -1;
    if (directory->attributes.mode & S_ISVTX && !user_owns(who, dentry->inode) &&
        !user_owns(who, directory))
        return fail_code(err, EPERM);
    return 0;
}

int permit_change(const struct credentials *who, const struct inode *inode,
                  const struct supermini_attributes *to, uint32_t changes,
                  struct supermini_error *err)
{
    const uint32_t times = SUPERMINI_SET_ATIME | SUPERMINI_SET_MTIME;

    if (!user_is_restricted(who))
        return 0;
    if (!user_owns(who, inode))
        return (changes & ~(uint32_t)SUPERMINI_OF_LINK) == (times | SUPERMINI_TIMES_ARE_NOW)
                   ? permit(who, inode, W_OK, err)
                   : fail_code(err, EPERM);
    if ((changes & SUPERMINI_SET_UID && to->uid != inode->attributes.uid) ||
        (changes & SUPERMINI_SET_GID && to->gid != inode->attributes.gid &&
         !user_is_in_group(who, to->gid)))
        return fail_code(err, EPERM);
    return 0;
}

int permit_kind(const struct credentials *who, uint32_t mode, struct supermini_error *err)
{
    return user_is_restricted(who) && (S_ISCHR(mode) || S_ISBLK(mode))
               ? fail(err, EPERM, "only root may create a device")
               : 0;
}

int permit_administration(const struct credentials *who, struct supermini_error *err)
{
    return user_is_restricted(who) ? fail(err, EPERM, "only root may change the volume as a whole")
                                   : 0;
}
