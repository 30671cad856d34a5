#include "fs/volume/attributes.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/content.h"
#include "fs/volume/names.h"

int attributes_require(const struct fs *fs, const char *what, struct supermini_error *err)
{
    return fs->extended
               ? 0
               : fail(err, EPERM, "a plain volume has no %s; 'supermini upgrade' adds them", what);
}

int attributes_set(struct node *node, const struct supermini_attributes *attributes,
                   struct supermini_error *err)
{
    if (!node->fs->extended)
        return 0;
    if (node_make_room_for_attributes(node, err) < 0)
        return -1;
    node->attributes = *attributes;
    node->attributes.ctime = fs_now(node->fs);
    node->flags &= ~(uint32_t)SUPERMINI_READ_ONLY;
    if (!node_is_directory(node) && !(attributes->mode & S_IWUSR))
        node->flags |= SUPERMINI_READ_ONLY;
    return node_update_entry(node, err);
}

int attributes_touch(struct node *node, struct supermini_error *err)
{
    if (!node->has_attributes)
        return 0;
    node->attributes.mtime = node->attributes.ctime = fs_now(node->fs);
    return node_update_entry(node, err);
}

int attributes_note_change(struct node *node, struct supermini_error *err)
{
    if (!node->has_attributes)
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

    if (!replaced || !node_is_regular(replaced) || !node_is_regular(node))
        return 0;
    attributes.mode = replaced->attributes.mode & ~(uint32_t)(S_ISUID | S_ISGID);
    attributes.uid = replaced->attributes.uid;
    attributes.gid = replaced->attributes.gid;
    return attributes_set(node, &attributes, err);
}

struct node *special_create(struct fs *fs, const struct supermini_attributes *kind,
                            const char *target, struct supermini_error *err)
{
    const uint64_t length = target ? strlen(target) : 0;
    AUTO_NODE struct node *node =
        node_create(fs, SUPERMINI_FILE, (struct forecast){.bytes = length}, err);

    if (!node || content_write_memory(node, 0, target, length, err) < 0)
        return NULL;

    struct supermini_attributes attributes = node->attributes;

    attributes.mode = kind->mode & (S_IFMT | PERMISSION_BITS);
    attributes.device_major = kind->device_major;
    attributes.device_minor = kind->device_minor;
    return attributes_set(node, &attributes, err) < 0 ? NULL : node_hold(node);
}

int link_read(struct node *link, char target[SUPERMINI_TARGET_MAX + 1], struct supermini_error *err)
{
    void *cursor = target;

    if (!node_is_link(link))
        return fail(err, EINVAL, "not a symbolic link");
    if (link->size > SUPERMINI_TARGET_MAX)
        return fail(err, ENAMETOOLONG, "the link's target passes the limit of %d bytes",
                    SUPERMINI_TARGET_MAX);
    target[link->size] = '\0';
    return content_read(link, 0, link->size, sink_to_memory(&cursor), err);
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
                                   .attributes = node->attributes,
                                   .has_attributes = node->has_attributes};
}

static int create_special_at(struct supermini *volume, const char *path,
                             const struct supermini_attributes *kind, const char *target,
                             bool replace, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (attributes_require(&volume->fs, target ? "symbolic links" : "special files", err) < 0 ||
        volume_begin_change(volume, err) < 0 ||
        place_find(volume, path, KEEP_LINK, &place, err) < 0)
        return -1;
    if (place.node && !replace)
        return fail_code(err, EEXIST);
    if (name_check(&place, SUPERMINI_FILE, err) < 0 ||
        (target && path_check_not_target(place.directory, target, place.node, err) < 0))
        return -1;

    AUTO_NODE struct node *node = special_create(&volume->fs, kind, target, err);

    if (!node)
        return -1;
    attributes_inherit(node, place.directory);
    return name_give(&place, node, err);
}

int supermini_symlink(struct supermini *volume, const char *target, const char *path, bool replace,
                      struct supermini_error *err)
{
    if (!target[0] || strlen(target) > SUPERMINI_TARGET_MAX)
        error_set(err, target[0] ? ENAMETOOLONG : ENOENT, "a link's target has 1 to %d bytes",
                  SUPERMINI_TARGET_MAX);
    else if (create_special_at(volume, path, &(struct supermini_attributes){.mode = S_IFLNK | 0777},
                               target, replace, err) == 0)
        return 0;
    return volume_blame(volume, path, err);
}

int supermini_mknod(struct supermini *volume, const char *path,
                    const struct supermini_attributes *attributes, struct supermini_error *err)
{
    if (kind_of(attributes->mode) < SUPERMINI_FIFO)
        error_set(err, EINVAL, "the mode is not that of a FIFO, socket or device");
    else if (create_special_at(volume, path, attributes, NULL, false, err) == 0)
        return 0;
    return volume_blame(volume, path, err);
}

int supermini_readlink(struct supermini *volume, const char *path,
                       char target[SUPERMINI_TARGET_MAX + 1], struct supermini_error *err)
{
    AUTO_NODE struct node *node = path_resolve(volume, path, KEEP_LINK, err);

    return node && link_read(node, target, err) == 0 ? 0 : volume_blame(volume, path, err);
}

static struct supermini_attributes changed(const struct node *node,
                                           const struct supermini_attributes *to, uint32_t changes)
{
    struct supermini_attributes result = node->attributes;

    if (changes & (SUPERMINI_SET_UID | SUPERMINI_SET_GID) && !node_is_directory(node))
        result.mode &= ~(uint32_t)(result.mode & S_IXGRP ? S_ISUID | S_ISGID : S_ISUID);
    if (changes & SUPERMINI_SET_MODE)
        result.mode = (result.mode & S_IFMT) | (to->mode & PERMISSION_BITS);
    result.uid = changes & SUPERMINI_SET_UID ? to->uid : result.uid;
    result.gid = changes & SUPERMINI_SET_GID ? to->gid : result.gid;
    result.atime = changes & SUPERMINI_SET_ATIME ? to->atime : result.atime;
    result.mtime = changes & SUPERMINI_SET_MTIME ? to->mtime : result.mtime;
    return result;
}

static int change_at(struct supermini *volume, const char *path,
                     const struct supermini_attributes *to, uint32_t changes,
                     struct supermini_error *err)
{
    if (attributes_require(&volume->fs, "modes, owners or times", err) < 0 ||
        volume_begin_change(volume, err) < 0)
        return -1;

    AUTO_NODE struct node *node =
        path_resolve(volume, path, changes & SUPERMINI_OF_LINK ? KEEP_LINK : FOLLOW_LINK, err);

    if (!node)
        return -1;

    const struct supermini_attributes attributes = changed(node, to, changes);

    if (attributes.atime.nanoseconds >= NANOSECONDS_PER_SECOND ||
        attributes.mtime.nanoseconds >= NANOSECONDS_PER_SECOND)
        return fail(err, EINVAL, "a time has a second or more of nanoseconds");
    return attributes_set(node, &attributes, err);
}

int supermini_set_attributes(struct supermini *volume, const char *path,
                             const struct supermini_attributes *attributes, uint32_t changes,
                             struct supermini_error *err)
{
    return change_at(volume, path, attributes, changes, err) < 0 ? volume_blame(volume, path, err)
                                                                 : 0;
}

void supermini_set_creator(struct supermini *volume, uint32_t uid, uint32_t gid, uint32_t umask)
{
    volume->fs.creator = (typeof(volume->fs.creator)){uid, gid, umask & 0777};
}
