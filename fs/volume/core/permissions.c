#include "fs/volume/core/permissions.h"

#include "fs/base/error.h"

static const struct enforcement *enforcement_of(const struct fs *fs)
{
    return &volume_of(fs)->enforcement;
}

bool user_is_restricted(const struct fs *fs)
{
    return enforcement_of(fs)->is_on && fs->creator.uid != 0;
}

bool user_owns(const struct inode *inode)
{
    return !user_is_restricted(inode->fs) || inode->attributes.uid == inode->fs->creator.uid;
}

bool user_is_in_group(const struct fs *fs, uint32_t gid)
{
    const struct enforcement *enforcement = enforcement_of(fs);
    bool found = !user_is_restricted(fs) || gid == fs->creator.gid;

    for (size_t i = 0; !found && i < enforcement->group_count; i++)
        found = enforcement->groups[i] == gid;
    return found;
}

int permit(const struct inode *inode, uint32_t access, struct supermini_error *err)
{
    const struct fs *fs = inode->fs;

    if (!user_is_restricted(fs) || (enforcement_of(fs)->trusts_owners && user_owns(inode)))
        return 0;

    const int shift = user_owns(inode) ? 6 : user_is_in_group(fs, inode->attributes.gid) ? 3 : 0;

    return (inode->attributes.mode >> shift & access) == access ? 0 : fail_code(err, EACCES);
}

int permit_removal(const struct inode *inode, struct supermini_error *err)
{
    if (permit(inode->parent, W_OK | X_OK, err) < 0)
        return -1;
    if (inode->parent->attributes.mode & S_ISVTX && !user_owns(inode) && !user_owns(inode->parent))
        return fail_code(err, EPERM);
    return 0;
}

int permit_replacement(const struct inode *old, bool new_is_regular, struct supermini_error *err)
{
    if (!old)
        return 0;
    return new_is_regular && S_ISREG(old->attributes.mode) ? permit(old, W_OK, err)
                                                           : permit_removal(old, err);
}

int permit_change(const struct inode *inode, const struct supermini_attributes *to,
                  uint32_t changes, struct supermini_error *err)
{
    const uint32_t times = SUPERMINI_SET_ATIME | SUPERMINI_SET_MTIME;

    if (!user_is_restricted(inode->fs))
        return 0;
    if (!user_owns(inode))
        return (changes & ~(uint32_t)SUPERMINI_OF_LINK) == (times | SUPERMINI_TIMES_ARE_NOW)
                   ? permit(inode, W_OK, err)
                   : fail_code(err, EPERM);
    if ((changes & SUPERMINI_SET_UID && to->uid != inode->attributes.uid) ||
        (changes & SUPERMINI_SET_GID && to->gid != inode->attributes.gid &&
         !user_is_in_group(inode->fs, to->gid)))
        return fail_code(err, EPERM);
    return 0;
}

int permit_kind(const struct fs *fs, uint32_t mode, struct supermini_error *err)
{
    return user_is_restricted(fs) && (S_ISCHR(mode) || S_ISBLK(mode))
               ? fail(err, EPERM, "only root may create a device")
               : 0;
}

int permit_administration(const struct fs *fs, struct supermini_error *err)
{
    return user_is_restricted(fs) ? fail(err, EPERM, "only root may change the volume as a whole")
                                  : 0;
}

void supermini_enforce(struct supermini *volume, bool enforce, const uint32_t *groups,
                       size_t group_count)
{
    volume->enforcement =
        (struct enforcement){.is_on = enforce, .groups = groups, .group_count = group_count};
}
