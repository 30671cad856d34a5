/* The public functions for extended attributes that take a path. */
#include "fs/base/arguments.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/xattrs.h"

static int resolve(struct supermini *volume, const char *path, uint32_t flags, struct place *place,
                   struct supermini_error *err)
{
    return place_resolve(volume, &volume->caller, path,
                         flags & SUPERMINI_XATTR_OF_LINK ? KEEP_LINK : FOLLOW_LINK, place, err);
}

int64_t supermini_getxattr(struct supermini *volume, const char *path, const char *name,
                           void *value, size_t size, uint32_t flags, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};
    int64_t length = -1;

    if (check_flags(flags, SUPERMINI_XATTR_OF_LINK, err) == 0 &&
        resolve(volume, path, flags, &place, err) == 0)
        length = xattr_get(place.who, place.inode, name, value, size, err);
    return length < 0 ? volume_blame(volume, path, err) : length;
}

int64_t supermini_listxattr(struct supermini *volume, const char *path, char *names, size_t size,
                            uint32_t flags, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};
    int64_t length = -1;

    if (check_flags(flags, SUPERMINI_XATTR_OF_LINK, err) == 0 &&
        resolve(volume, path, flags, &place, err) == 0)
        length = xattr_list(place.who, place.inode, names, size, err);
    return length < 0 ? volume_blame(volume, path, err) : length;
}

int supermini_setxattr(struct supermini *volume, const char *path, const char *name,
                       const void *value, size_t size, uint32_t flags, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (check_flags(flags, SUPERMINI_XATTR_REPLACE, err) < 0 ||
        volume_begin_change(volume, err) < 0 || resolve(volume, path, flags, &place, err) < 0 ||
        xattr_write(place.who, place.inode, (struct xattr){name, value, size}, flags, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_removexattr(struct supermini *volume, const char *path, const char *name,
                          uint32_t flags, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (check_flags(flags, SUPERMINI_XATTR_OF_LINK, err) < 0 ||
        volume_begin_change(volume, err) < 0 || resolve(volume, path, flags, &place, err) < 0 ||
        xattr_remove(place.who, place.inode, name, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}
