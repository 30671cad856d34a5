#include "fs/volume/attributes.h"

#include "fs/base/error.h"
#include "fs/volume/path.h"
#include "fs/volume/permissions.h"

int attributes_require(const struct fs *fs, const char *what, struct supermini_error *err)
{
    if (fs->extended)
        return 0;
    return fs->format->upgrade
               ? fail(err, EPERM, "a plain volume has no %s; 'supermini upgrade' adds them", what)
               : fail(err, EPERM, "%s volumes have no %s", fs->format->name, what);
}

int attributes_hold(struct node *node, const struct supermini_attributes *attributes,
                    struct supermini_error *err)
{
    if (format_check_attributes(node->fs->format, attributes, err) < 0 ||
        node_make_room_for_attributes(node, err) < 0)
        return -1;
    node->attributes = *attributes;
    node->attributes.ctime = fs_now(node->fs);
    node->flags &= ~(uint32_t)SUPERMINI_READ_ONLY;
    if (!node_is_directory(node) && !(attributes->mode & S_IWUSR))
        node->flags |= SUPERMINI_READ_ONLY;
    return node_update_entry(node, err);
}

int attributes_set(struct node *node, const struct supermini_attributes *attributes,
                   struct supermini_error *err)
{
    if (node->fs->extended)
        return attributes_hold(node, attributes, err);
    if (!node->fs->has_times)
        return 0;
    node->attributes.mtime = attributes->mtime;
    return node_update_entry(node, err);
}

int attributes_preserve(struct node *node, const struct supermini_attributes *attributes,
                        struct supermini_error *err)
{
    struct supermini_attributes allowed = *attributes;

    if (!user_is_restricted(node->fs))
        return attributes_set(node, attributes, err);
    if (permit_change(node, attributes, SUPERMINI_SET_MODE, err) < 0 ||
        permit_kind(node->fs, attributes->mode, err) < 0)
        return -1;
    allowed.uid = node->attributes.uid;
    if (!user_is_in_group(node->fs, allowed.gid))
        allowed.gid = node->attributes.gid;
    if (allowed.uid != attributes->uid || allowed.gid != attributes->gid)
        allowed.mode &= ~(uint32_t)(S_ISUID | S_ISGID);
    return attributes_set(node, &allowed, err);
}

static bool keeps_times(const struct node *node)
{
    return node->has_attributes || node->fs->has_times || node->handle;
}

int attributes_touch(struct node *node, struct supermini_error *err)
{
    if (!keeps_times(node))
        return 0;
    node->attributes.mtime = node->attributes.ctime = fs_now(node->fs);
    return node_update_entry(node, err);
}

int attributes_note_change(struct node *node, struct supermini_error *err)
{
    if (!keeps_times(node))
        return 0;
    node->attributes.ctime = fs_now(node->fs);
    return node_update_entry(node, err);
}

void attributes_inherit(struct node *node, const struct node *directory)
{
    if (!(directory->attributes.mode & S_ISGID))
        return;
    node->attributes.gid = directory->attributes.gid;
    node->attributes.mode |= node_is_directory(node) ? S_ISGID : 0;
}

int attributes_succeed(struct node *node, const struct node *replaced, struct supermini_error *err)
{
    struct supermini_attributes attributes = node->attributes;

    if (!node_is_regular(replaced) || !node_is_regular(node))
        return 0;
    attributes.mode = replaced->attributes.mode & ~(uint32_t)(S_ISUID | S_ISGID);
    attributes.uid = replaced->attributes.uid;
    attributes.gid = replaced->attributes.gid;
    return attributes_set(node, &attributes, err);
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

struct supermini_stat node_describe(const struct node *node)
{
    return (struct supermini_stat){.kind = kind_of(node->attributes.mode),
                                   .flags = node->flags,
                                   .size =
                                       node->file ? supermini_file_size(node->file) : node->size,
                                   .first_block = node->first_block,
                                   .blocks = node->blocks,
                                   .links = node->inode.links,
                                   .attributes = node->attributes,
                                   .has_attributes = node->has_attributes,
                                   .is_deleted = node_is_deleted(node),
                                   .number = node->number};
}

static struct supermini_attributes changed(const struct node *node,
                                           const struct supermini_attributes *to, uint32_t changes)
{
    struct supermini_attributes result = node->attributes;

    if (changes & (SUPERMINI_SET_UID | SUPERMINI_SET_GID) && !node_is_directory(node))
        result.mode = mode_without_set_id(result.mode);
    if (changes & SUPERMINI_SET_MODE)
        result.mode = (result.mode & S_IFMT) | (to->mode & PERMISSION_BITS);
    result.uid = changes & SUPERMINI_SET_UID ? to->uid : result.uid;
    result.gid = changes & SUPERMINI_SET_GID ? to->gid : result.gid;
    result.atime = changes & SUPERMINI_SET_ATIME ? to->atime : result.atime;
    result.mtime = changes & SUPERMINI_SET_MTIME ? to->mtime : result.mtime;
    if (changes & SUPERMINI_SET_MODE && !user_is_in_group(node->fs, result.gid))
        result.mode &= ~(uint32_t)S_ISGID;
    return result;
}

int attributes_change(struct node *node, const struct supermini_attributes *to, uint32_t changes,
                      struct supermini_error *err)
{
    const struct supermini_attributes attributes = changed(node, to, changes);

    if (attributes.atime.nanoseconds >= NANOSECONDS_PER_SECOND ||
        attributes.mtime.nanoseconds >= NANOSECONDS_PER_SECOND)
        return fail(err, EINVAL, "a time has a second or more of nanoseconds");
    return permit_change(node, to, changes, err) < 0 ? -1 : attributes_hold(node, &attributes, err);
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

    AUTO_NODE struct node *node =
        path_resolve(volume, path, changes & SUPERMINI_OF_LINK ? KEEP_LINK : FOLLOW_LINK, err);

    return node && attributes_change(node, attributes, changes, err) == 0
               ? 0
               : volume_blame(volume, path, err);
}

void supermini_set_creator(struct supermini *volume, uint32_t uid, uint32_t gid, uint32_t umask)
{
    volume->fs.creator = (typeof(volume->fs.creator)){uid, gid, umask & 0777};
}
