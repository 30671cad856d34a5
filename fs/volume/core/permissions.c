#include "fs/volume/core/permissions.h"

#include "fs/base/error.h"
#include "fs/volume/core/acl.h"
#include "fs/volume/core/xattrs.h"

bool user_is_in_group(const struct credentials *who, uint32_t gid)
{
    bool found = !user_is_restricted(who) || gid == who->gid;

    for (size_t i = 0; !found && i < who->group_count; i++)
        found = who->groups[i] == gid;
    return found;
}

static int permit_by_acl(const struct credentials *who, const struct inode *inode, struct xattr acl,
                         uint32_t access, struct supermini_error *err)
{
    if (!acl_is_valid(acl))
        return fail(err, EACCES, "the ACL is damaged; its owner can replace or remove it");
    return acl_grants(acl, who, inode->attributes.gid, access) ? 0 : fail_code(err, EACCES);
}

int permit(const struct credentials *who, struct inode *inode, uint32_t access,
           struct supermini_error *err)
{
    const uint32_t mode = inode->attributes.mode;
    const bool is_owner = user_owns(who, inode);
    AUTO_XATTRS xattr_set set = {0};
    struct xattr acl;

    if (!user_is_restricted(who) || (who->trusts_owners && is_owner))
        return 0;
    /* As on Linux, an ACL whose mask is empty plays no part. */
    if (!is_owner && mode & S_IRWXG && xattrs_read(inode, &set, err) < 0)
        return -1;
    if (xattrs_find(&set, ACL_ACCESS_NAME, &acl))
        return permit_by_acl(who, inode, acl, access, err);

    const int shift = is_owner ? 6 : user_is_in_group(who, inode->attributes.gid) ? 3 : 0;

    return (mode >> shift & access) == access ? 0 : fail_code(err, EACCES);
}

int permit_removal(const struct credentials *who, const struct dentry *dentry,
                   struct supermini_error *err)
{
    struct inode *directory = dentry->directory;

    if (permit(who, directory, W_OK | X_OK, err) < 0)
        return -1;
    if (directory->attributes.mode & S_ISVTX && !user_owns(who, dentry->inode) &&
        !user_owns(who, directory))
        return fail_code(err, EPERM);
    return 0;
}

int permit_change(const struct credentials *who, struct inode *inode,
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
