#include "fs/volume/core/special.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/content.h"
#include "fs/volume/core/names.h"
#include "fs/volume/core/permissions.h"

int special_require(const struct fs *fs, uint32_t mode, struct supermini_error *err)
{
    if (attributes_require(fs, S_ISLNK(mode) ? "symbolic links" : "special files", err) < 0)
        return -1;
    return format_check_attributes(fs->format, &(struct supermini_attributes){.mode = mode}, err);
}

struct inode *special_create(struct fs *fs, const struct supermini_attributes *kind,
                             const char *target, struct supermini_error *err)
{
    const uint64_t length = target ? strlen(target) : 0;
    AUTO_INODE struct inode *inode =
        permit_kind(fs, kind->mode, err) < 0
            ? NULL
            : inode_create(fs, SUPERMINI_FILE, (struct size_hint){.bytes = length}, err);

    if (!inode || content_write_memory(inode, 0, target, length, err) < 0)
        return NULL;

    struct supermini_attributes attributes = inode->attributes;

    attributes.mode = kind->mode & (S_IFMT | PERMISSION_BITS);
    attributes.device_major = kind->device_major;
    attributes.device_minor = kind->device_minor;
    return attributes_set(inode, &attributes, err) < 0 ? NULL : inode_hold(inode);
}

int link_read(struct inode *link, char target[SUPERMINI_TARGET_MAX + 1],
              struct supermini_error *err)
{
    void *cursor = target;

    if (!inode_is_link(link))
        return fail(err, EINVAL, "not a symbolic link");
    if (link->size > SUPERMINI_TARGET_MAX)
        return fail(err, ENAMETOOLONG, "the link's target passes the limit of %d bytes",
                    SUPERMINI_TARGET_MAX);
    target[link->size] = '\0';
    return content_read(link, 0, link->size, sink_to_memory(&cursor), err);
}

static int check_kind(const struct fs *fs, uint32_t mode, const char *target,
                      struct supermini_error *err)
{
    if (target && (!target[0] || strlen(target) > SUPERMINI_TARGET_MAX))
        return fail(err, target[0] ? ENAMETOOLONG : ENOENT, "a link's target has 1 to %d bytes",
                    SUPERMINI_TARGET_MAX);
    if (target ? !S_ISLNK(mode)
               : !S_ISFIFO(mode) && !S_ISSOCK(mode) && !S_ISCHR(mode) && !S_ISBLK(mode))
        return fail(err, EINVAL, "the mode is not that of %s",
                    target ? "a symbolic link" : "a FIFO, socket or device");
    return special_require(fs, mode, err);
}

int special_create_at(struct place *place, const struct supermini_attributes *kind,
                      const char *target, bool replace, struct supermini_error *err)
{
    struct fs *fs = (place->inode ? place->inode : place->directory)->fs;

    if (check_kind(fs, kind->mode, target, err) < 0)
        return -1;
    if (place->inode && !replace)
        return fail_code(err, EEXIST);
    if (name_check(place, SUPERMINI_FILE, err) < 0 ||
        permit_replacement(place->inode, false, err) < 0 ||
        (target && path_check_not_target(place->directory, target, place->inode, err) < 0))
        return -1;

    AUTO_INODE struct inode *inode = special_create(fs, kind, target, err);

    if (!inode)
        return -1;
    attributes_inherit(inode, place->directory);
    return name_give(place, inode, err);
}

static int create_by_path(struct supermini *volume, const char *path,
                          const struct supermini_attributes *kind, const char *target, bool replace,
                          struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (volume_begin_change(volume, err) < 0 ||
        place_find(volume, path, KEEP_LINK, &place, err) < 0 ||
        special_create_at(&place, kind, target, replace, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_symlink(struct supermini *volume, const char *target, const char *path, bool replace,
                      struct supermini_error *err)
{
    return create_by_path(volume, path, &(struct supermini_attributes){.mode = S_IFLNK | 0777},
                          target, replace, err);
}

int supermini_mknod(struct supermini *volume, const char *path,
                    const struct supermini_attributes *attributes, struct supermini_error *err)
{
    return create_by_path(volume, path, attributes, NULL, false, err);
}

int supermini_readlink(struct supermini *volume, const char *path,
                       char target[SUPERMINI_TARGET_MAX + 1], struct supermini_error *err)
{
    AUTO_INODE struct inode *inode = path_resolve(volume, path, KEEP_LINK, err);

    return inode && link_read(inode, target, err) == 0 ? 0 : volume_blame(volume, path, err);
}
