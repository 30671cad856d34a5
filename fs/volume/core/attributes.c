#include "fs/volume/core/attributes.h"

#include "fs/base/error.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"

int attributes_require(const struct fs *fs, const char *what, struct supermini_error *err)
{
    if (fs->extended)
        return 0;
    return fs->format->upgrade
               ? fail(err, EPERM, "a plain volume has no %s; 'supermini upgrade' adds them", what)
               : fail(err, EPERM, "%s volumes have no %s", fs->format->name, what);
}

int attributes_hold(struct inode *inode, const struct supermini_attributes *attributes,
                    struct supermini_error *err)
{
    if (format_check_attributes(inode->fs->format, attributes, err) < 0 ||
        inode_make_room_for_attributes(inode, err) < 0)
        return -1;
    inode->attributes = *attributes;
    inode->attributes.ctime = fs_now(inode->fs);
    inode->flags &= ~(uint32_t)SUPERMINI_READ_ONLY;
    if (!inode_is_directory(inode) && !(attributes->mode & S_IWUSR))
        inode->flags |= SUPERMINI_READ_ONLY;
    return inode_write(inode, err);
}

int attributes_set(struct inode *inode, const struct supermini_attributes *attributes,
                   struct supermini_error *err)
{
    if (inode->fs->extended)
        return attributes_hold(inode, attributes, err);
    if (!inode->fs->has_times)
        return 0;
    inode->attributes.mtime = attributes->mtime;
    return inode_write(inode, err);
}

int attributes_preserve(struct inode *inode, const struct supermini_attributes *attributes,
                        struct supermini_error *err)
{
    struct supermini_attributes allowed = *attributes;

    if (!user_is_restricted(inode->fs))
        return attributes_set(inode, attributes, err);
    if (permit_change(inode, attributes, SUPERMINI_SET_MODE, err) < 0 ||
        permit_kind(inode->fs, attributes->mode, err) < 0)
        return -1;
    allowed.uid = inode->attributes.uid;
    if (!user_is_in_group(inode->fs, allowed.gid))
        allowed.gid = inode->attributes.gid;
    if (allowed.uid != attributes->uid || allowed.gid != attributes->gid)
        allowed.mode &= ~(uint32_t)(S_ISUID | S_ISGID);
    return attributes_set(inode, &allowed, err);
}

static bool keeps_times(const struct inode *inode)
{
    return inode->has_attributes || inode->fs->has_times || inode->handle;
}

int attributes_touch(struct inode *inode, struct supermini_error *err)
{
    if (!keeps_times(inode))
        return 0;
    inode->attributes.mtime = inode->attributes.ctime = fs_now(inode->fs);
    return inode_write(inode, err);
}

int attributes_note_change(struct inode *inode, struct supermini_error *err)
{
    if (!keeps_times(inode))
        return 0;
    inode->attributes.ctime = fs_now(inode->fs);
    return inode_write(inode, err);
}

void attributes_inherit(struct inode *inode, const struct inode *directory)
{
    if (!(directory->attributes.mode & S_ISGID))
        return;
    inode->attributes.gid = directory->attributes.gid;
    inode->attributes.mode |= inode_is_directory(inode) ? S_ISGID : 0;
}

int attributes_succeed(struct inode *inode, const struct inode *replaced,
                       struct supermini_error *err)
{
    struct supermini_attributes attributes = inode->attributes;

    if (!inode_is_regular(replaced) || !inode_is_regular(inode))
        return 0;
    attributes.mode = replaced->attributes.mode & ~(uint32_t)(S_ISUID | S_ISGID);
    attributes.uid = replaced->attributes.uid;
    attributes.gid = replaced->attributes.gid;
    return attributes_set(inode, &attributes, err);
}

static enum supermini_kind kind_of(uint32_t mode)
{
    switch (mode & S_IFMT) {
    case S_IFDIR:
        return SUPERMINI_DIRECTORY;
    case S_IFLNK:
        return SUPERMINI_SYMLINK;
    case S_IFIFO:
        return SUPERMINI_FIFO;
    case S_IFSOCK:
        return SUPERMINI_SOCKET;
    case S_IFCHR:
        return SUPERMINI_CHARACTER_DEVICE;
    case S_IFBLK:
        return SUPERMINI_BLOCK_DEVICE;
    default:
        return SUPERMINI_FILE;
    }
}

struct supermini_stat inode_describe(const struct inode *inode)
{
    return (struct supermini_stat){.kind = kind_of(inode->attributes.mode),
                                   .flags = inode->flags,
                                   .size =
                                       inode->file ? supermini_file_size(inode->file) : inode->size,
                                   .first_block = inode->first_block,
                                   .blocks = inode->blocks,
                                   .links = inode->links,
                                   .attributes = inode->attributes,
                                   .has_attributes = inode->has_attributes,
                                   .is_deleted = inode_is_deleted(inode),
                                   .number = inode->number};
}

static struct supermini_attributes changed(const struct inode *inode,
                                           const struct supermini_attributes *to, uint32_t changes)
{
    struct supermini_attributes result = inode->attributes;

    if (changes & (SUPERMINI_SET_UID | SUPERMINI_SET_GID) && !inode_is_directory(inode))
        result.mode = mode_without_set_id(result.mode);
    if (changes & SUPERMINI_SET_MODE)
        result.mode = (result.mode & S_IFMT) | (to->mode & PERMISSION_BITS);
    result.uid = changes & SUPERMINI_SET_UID ? to->uid : result.uid;
    result.gid = changes & SUPERMINI_SET_GID ? to->gid : result.gid;
    result.atime = changes & SUPERMINI_SET_ATIME ? to->atime : result.atime;
    result.mtime = changes & SUPERMINI_SET_MTIME ? to->mtime : result.mtime;
    if (changes & SUPERMINI_SET_MODE && !user_is_in_group(inode->fs, result.gid))
        result.mode &= ~(uint32_t)S_ISGID;
    return result;
}

int attributes_change(struct inode *inode, const struct supermini_attributes *to, uint32_t changes,
                      struct supermini_error *err)
{
    const struct supermini_attributes attributes = changed(inode, to, changes);

    if (attributes.atime.nanoseconds >= NANOSECONDS_PER_SECOND ||
        attributes.mtime.nanoseconds >= NANOSECONDS_PER_SECOND)
        return fail(err, EINVAL, "a time has a second or more of nanoseconds");
    return permit_change(inode, to, changes, err) < 0 ? -1
                                                      : attributes_hold(inode, &attributes, err);
}

int supermini_set_attributes(struct supermini *volume, const char *path,
                             const struct supermini_attributes *attributes, uint32_t changes,
                             struct supermini_error *err)
{
    const struct fs *fs = &volume->fs;
    const bool only_times =
        !(changes & (SUPERMINI_SET_MODE | SUPERMINI_SET_UID | SUPERMINI_SET_GID));

    if (volume_begin_change(volume, err) < 0 ||
        (!(fs->has_times && only_times) &&
         attributes_require(fs, fs->has_times ? "modes or owners" : "modes, owners or times", err) <
             0))
        return volume_blame(volume, path, err);

    AUTO_INODE struct inode *inode =
        path_resolve(volume, path, changes & SUPERMINI_OF_LINK ? KEEP_LINK : FOLLOW_LINK, err);

    return inode && attributes_change(inode, attributes, changes, err) == 0
               ? 0
               : volume_blame(volume, path, err);
}

void supermini_set_creator(struct supermini *volume, uint32_t uid, uint32_t gid, uint32_t umask)
{
    volume->fs.creator = (typeof(volume->fs.creator)){uid, gid, umask & 0777};
}
