#include "fs/volume/core/attributes.h"

#include "fs/base/arguments.h"
#include "fs/volume/core/acl.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/xattrs.h"

int attributes_make_room(struct inode *inode, struct supermini_error *err)
{
    struct dentry *dentry = inode_dentry(inode);
    struct dir_entry entry;

    const bool has_room =
        inode->has_attributes && (inode->disk_number || !fs_has(inode->fs, FS_CAP_NUMBERS));

    if (!fs_has(inode->fs, FS_CAP_ATTRIBUTES) || has_room || !dentry)
        return 0;
    if (dentry_read(dentry, &entry, err) < 0)
        return -1;
    return run_operation(inode->fs, dentry_move(dentry, dentry->directory, entry.name, NULL, err),
                         err);
}

/* An orphan has no record to change, and so needs no operation. */
static int write_alone(struct inode *inode, struct supermini_error *err)
{
    return inode_has_name(inode) ? run_operation(inode->fs, inode_write(inode, err), err) : 0;
}

/* NULL leaves the extended attributes alone. They come first, since they may ask for a restart. */
static int store(struct inode *inode, struct supermini_attributes attributes,
                 const xattr_set *xattrs, struct supermini_error *err)
{
    const struct supermini_attributes old_attributes = inode->attributes;
    const uint32_t old_flags = inode->flags;

    if (xattrs && inode->fs->format->set_xattrs(inode, xattrs, err) < 0)
        return -1;
    inode->lacks_capabilities &= !xattrs;
    inode->attributes = attributes;
    inode->attributes.ctime = fs_now(inode->fs);
    inode->flags =
        (inode->flags & ~(uint32_t)SUPERMINI_READ_ONLY) | flags_for_mode(attributes.mode);
    if (inode_write(inode, err) == 0)
        return 0;
    inode->attributes = old_attributes;
    inode->flags = old_flags;
    return -1;
}

int attributes_set_with_xattrs(struct inode *inode, const struct supermini_attributes *attributes,
                               const xattr_set *xattrs, struct supermini_error *err)
{
    if (format_check_owner(inode->fs->format, attributes->uid, attributes->gid, err) < 0 ||
        attributes_make_room(inode, err) < 0)
        return -1;
    if (!xattrs && !inode_has_name(inode))
        return store(inode, *attributes, NULL, err);
    return run_operation(inode->fs, store(inode, *attributes, xattrs, err), err);
}

/* As attributes_set, and with `drops_capabilities` it removes those in the same operation. */
static int update(struct inode *inode, const struct supermini_attributes *attributes,
                  bool drops_capabilities, struct supermini_error *err)
{
    const bool changes_permissions = (attributes->mode ^ inode->attributes.mode) & ACCESSPERMS;
    AUTO_XATTRS xattr_set set = {0};

    if ((changes_permissions || drops_capabilities) && xattrs_read(inode, &set, err) < 0)
        return -1;

    const bool has_dropped = drops_capabilities && xattrs_remove(&set, CAPABILITY_NAME);
    const bool has_changed = acl_follow_mode(&set, attributes->mode) || has_dropped;

    return attributes_set_with_xattrs(inode, attributes, has_changed ? &set : NULL, err);
}

int attributes_set(struct inode *inode, const struct supermini_attributes *attributes,
                   struct supermini_error *err)
{
    return update(inode, attributes, false, err);
}

/* As attributes_set, but drops what the volume cannot store. */
static int set_storable(struct inode *inode, const struct supermini_attributes *attributes,
                        struct supermini_error *err)
{
    if (fs_has(inode->fs, FS_CAP_ATTRIBUTES))
        return attributes_set(inode, attributes, err);
    if (!fs_has(inode->fs, FS_CAP_TIMES))
        return 0;
    inode->attributes.mtime = attributes->mtime;
    return write_alone(inode, err);
}

int attributes_preserve(const struct credentials *who, struct inode *inode,
                        const struct supermini_attributes *attributes, struct supermini_error *err)
{
    struct supermini_attributes allowed = *attributes;

    if (!user_is_restricted(who))
        return set_storable(inode, attributes, err);
    if (permit_change(who, inode, attributes, SUPERMINI_SET_MODE, err) < 0)
        return -1;
    allowed.uid = inode->attributes.uid;
    if (!user_is_in_group(who, allowed.gid))
        allowed.gid = inode->attributes.gid;
    if (allowed.uid != attributes->uid || allowed.gid != attributes->gid)
        allowed.mode &= ~(uint32_t)(S_ISUID | S_ISGID);
    return set_storable(inode, &allowed, err);
}

static int merge_xattrs(struct inode *inode, struct inode *replaced, xattr_set *merged,
                        struct supermini_error *err)
{
    AUTO_XATTRS xattr_set own = {0};
    struct xattr xattr;

    if (xattrs_read(replaced, merged, err) < 0 || xattrs_read(inode, &own, err) < 0)
        return -1;
    for (size_t cursor = 0; xattrs_next(&own, &cursor, &xattr);)
        if (!acl_has_name(xattr.name) && xattrs_put(merged, xattr, err) < 0)
            return -1;
    xattrs_remove(merged, CAPABILITY_NAME);
    return 0;
}

int attributes_succeed(struct inode *inode, struct inode *replaced, struct supermini_error *err)
{
    struct supermini_attributes attributes = inode->attributes;
    AUTO_XATTRS xattr_set merged = {0};

    if (!inode_is_regular(replaced) || !inode_is_regular(inode))
        return 0;
    attributes.mode = replaced->attributes.mode & ~(uint32_t)(S_ISUID | S_ISGID);
    attributes.uid = replaced->attributes.uid;
    attributes.gid = replaced->attributes.gid;
    if (!inode->xattrs && !replaced->xattrs)
        return set_storable(inode, &attributes, err);
    return merge_xattrs(inode, replaced, &merged, err) < 0
               ? -1
               : attributes_set_with_xattrs(inode, &attributes, &merged, err);
}

static bool keeps_times(const struct inode *inode)
{
    return inode->has_attributes || fs_has_only_times(inode->fs) || inode->handle;
}

int attributes_note_change(struct inode *inode, struct supermini_error *err)
{
    if (!keeps_times(inode))
        return 0;
    inode->attributes.ctime = fs_now(inode->fs);
    return inode_write(inode, err);
}

int attributes_touch(struct inode *inode, struct supermini_error *err)
{
    if (!keeps_times(inode))
        return 0;
    inode->attributes.mtime = inode->attributes.ctime = fs_now(inode->fs);
    return inode_write(inode, err);
}

/* What a write or a change of owner leaves of a file's mode. Without the group's permission to
 * execute, the set-group-id bit grants nothing, and a member of the group may keep it. */
static uint32_t without_set_id(const struct credentials *who, const struct inode *file)
{
    const uint32_t mode = file->attributes.mode;
    const bool keeps_group = !(mode & S_IXGRP) && user_is_in_group(who, file->attributes.gid);

    return mode & ~(uint32_t)(keeps_group ? S_ISUID : S_ISUID | S_ISGID);
}

static int look_for_capabilities(struct inode *file, struct supermini_error *err)
{
    AUTO_XATTRS xattr_set set = {0};

    if (xattrs_read(file, &set, err) < 0)
        return -1;
    file->lacks_capabilities = !xattrs_find(&set, CAPABILITY_NAME, &(struct xattr){0});
    return 0;
}

/* Root's write leaves the set-id bits, but not the capabilities. */
int attributes_drop_privileges(const struct credentials *who, struct inode *file,
                               struct supermini_error *err)
{
    struct supermini_attributes attributes = file->attributes;

    if (!file->lacks_capabilities && look_for_capabilities(file, err) < 0)
        return -1;
    if (user_is_restricted(who))
        attributes.mode = without_set_id(who, file);
    if (file->lacks_capabilities && attributes.mode == file->attributes.mode)
        return 0;
    return update(file, &attributes, true, err);
}

int attributes_change(const struct credentials *who, struct inode *inode,
                      const struct supermini_attributes *to, uint32_t changes,
                      struct supermini_error *err)
{
    struct supermini_attributes result = inode->attributes;
    const bool drops_privileges =
        changes & (SUPERMINI_SET_UID | SUPERMINI_SET_GID) && !inode_is_directory(inode);

    if (drops_privileges)
        result.mode = without_set_id(who, inode);
    if (changes & SUPERMINI_SET_MODE)
        result.mode = (result.mode & S_IFMT) | (to->mode & PERMISSION_BITS);
    result.uid = changes & SUPERMINI_SET_UID ? to->uid : result.uid;
    result.gid = changes & SUPERMINI_SET_GID ? to->gid : result.gid;
    result.atime = changes & SUPERMINI_SET_ATIME ? to->atime : result.atime;
    result.mtime = changes & SUPERMINI_SET_MTIME ? to->mtime : result.mtime;
    if (changes & SUPERMINI_SET_MODE && !user_is_in_group(who, result.gid))
        result.mode &= ~(uint32_t)S_ISGID;
    if (result.atime.nanoseconds >= NANOSECONDS_PER_SECOND ||
        result.mtime.nanoseconds >= NANOSECONDS_PER_SECOND)
        return fail(err, EINVAL, "a time has a second or more of nanoseconds");
    return permit_change(who, inode, to, changes, err) < 0
               ? -1
               : update(inode, &result, drops_privileges, err);
}

int supermini_set_attributes(struct supermini *volume, const char *path,
                             const struct supermini_attributes *attributes, uint32_t changes,
                             struct supermini_error *err)
{
    const struct fs *fs = &volume->fs;
    const bool is_more_than_times =
        changes & (SUPERMINI_SET_MODE | SUPERMINI_SET_UID | SUPERMINI_SET_GID);
    const char *lacking = fs_has(fs, FS_CAP_TIMES) ? "modes or owners" : "modes, owners or times";
    AUTO_PLACE struct place place = {0};

    if (check_flags(changes, SUPERMINI_TIMES_ARE_NOW, err) < 0 ||
        volume_begin_change(volume, err) < 0 ||
        fs_require(fs, is_more_than_times ? FS_CAP_ATTRIBUTES : FS_CAP_TIMES, lacking, err) < 0 ||
        place_resolve(volume, &volume->caller, path,
                      changes & SUPERMINI_OF_LINK ? KEEP_LINK : FOLLOW_LINK, &place, err) < 0 ||
        attributes_change(place.who, place.inode, attributes, changes, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}
