#include "fs/volume/core/path.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/special.h"
#include "fs/volume/core/working_directory.h"

enum {
    MAX_LINKS = 40
};

void place_release(struct place *place)
{
    inode_put(place->inode);
    inode_put(place->directory);
    free(place->name);
    *place = (struct place){0};
}

static int enter(struct inode *directory, const char *name, size_t length, struct place *place,
                 struct supermini_error *err)
{
    *place = (struct place){0};
    if (!inode_is_directory(directory))
        return fail_code(err, ENOTDIR);

    const bool goes_up = length == 2 && strncmp(name, "..", 2) == 0;

    if (goes_up ? !working_parent_of(directory) : inode_is_deleted(directory))
        return fail_code(err, ENOENT);
    if (permit(directory, X_OK, err) < 0)
        return -1;
    if (length > SUPERMINI_NAME_MAX)
        return fail(err, ENAMETOOLONG, "the name passes the limit of %d bytes", SUPERMINI_NAME_MAX);
    if (length <= 2 && strncmp(name, "..", length) == 0) {
        place->inode = inode_hold(goes_up ? working_parent_of(directory) : directory);
        return 0;
    }
    place->directory = inode_hold(directory);
    place->name = strndup(name, length);
    return place->name ? inode_find(directory, place->name, &place->inode, err)
                       : fail_code(err, ENOMEM);
}

int place_find_in(struct inode *directory, const char *name, struct place *place,
                  struct supermini_error *err)
{
    return enter(directory, name, strlen(name), place, err);
}

static int find_from(struct inode *start, const char *path, enum link_rule rule, int *links,
                     struct place *place, struct supermini_error *err);

static int follow_link(int *links, struct place *place, struct supermini_error *err)
{
    AUTO_INODE struct inode *directory = inode_hold(place->directory);
    const bool wants_directory = place->wants_directory;
    char target[SUPERMINI_TARGET_MAX + 1];

    if (++*links > MAX_LINKS)
        return fail_code(err, ELOOP);
    if (link_read(place->inode, target, err) < 0)
        return -1;
    place_release(place);

    const int result = find_from(directory, target, FOLLOW_LINK, links, place, err);

    place->wants_directory |= wants_directory;
    return result;
}

static int find_from(struct inode *start, const char *path, enum link_rule rule, int *links,
                     struct place *place, struct supermini_error *err)
{
    const char *part = path + strspn(path, "/");

    *place = (struct place){.inode = inode_hold(path[0] == '/' ? start->fs->root : start)};
    if (!path[0])
        return fail_code(err, ENOENT);
    while (*part) {
        const size_t length = strcspn(part, "/");

        if (!place->inode)
            return fail_code(err, ENOENT);

        AUTO_INODE struct inode *directory = inode_hold(place->inode);

        place_release(place);
        if (enter(directory, part, length, place, err) < 0)
            return -1;
        place->wants_directory = part[length] == '/';
        part += length + strspn(part + length, "/");
        if (place->inode && inode_is_link(place->inode) && (*part || rule == FOLLOW_LINK) &&
            follow_link(links, place, err) < 0)
            return -1;
    }
    if (place->wants_directory && place->inode && !inode_is_directory(place->inode))
        return fail_code(err, ENOTDIR);
    return 0;
}

int place_find_from(struct inode *start, const char *path, enum link_rule rule, struct place *place,
                    struct supermini_error *err)
{
    return find_from(start, path, rule, &(int){0}, place, err);
}

int place_find(struct supermini *volume, const char *path, enum link_rule rule, struct place *place,
               struct supermini_error *err)
{
    return place_find_from(working_directory(volume), path, rule, place, err);
}

struct inode *path_resolve(struct supermini *volume, const char *path, enum link_rule rule,
                           struct supermini_error *err)
{
    const bool ends_in_slash = path[0] && path[strlen(path) - 1] == '/';
    AUTO_PLACE struct place place;

    if (place_find(volume, path, ends_in_slash ? FOLLOW_LINK : rule, &place, err) < 0)
        return NULL;
    if (place.inode)
        return inode_hold(place.inode);
    error_set_code(err, ENOENT);
    return NULL;
}

int path_of(const struct inode *inode, char *path, size_t size, struct supermini_error *err)
{
    char *const end = path + size;
    char *start = end;
    struct dir_entry entry;
    bool is_whole = true;

    for (; is_whole && inode->parent; inode = inode->parent) {
        if (inode_read_entry(inode, &entry, err) < 0)
            return -1;

        const size_t length = strlen(entry.name);

        is_whole = length < (size_t)(start - path);
        if (!is_whole && start < end)
            break;

        const size_t kept = min_u64(length, (size_t)(start - path) - 1);

        start[-1] = start < end ? '/' : '\0';
        start -= kept + 1;
        memcpy(start, entry.name + length - kept, kept);
    }
    memmove(path, start < end ? start : "", max_u64((size_t)(end - start), 1));
    return is_whole;
}

int path_check_not_target(struct inode *directory, const char *target, const struct inode *inode,
                          struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (inode && place_find_from(directory, target, FOLLOW_LINK, &place, err) == 0 &&
        place.inode == inode)
        return fail(err, EINVAL, "the link would replace the very file that it points to");
    return 0;
}

int path_check_not_linked(struct inode *source, const struct inode *inode,
                          struct supermini_error *err)
{
    char target[SUPERMINI_TARGET_MAX + 1];

    if (!inode || !inode_is_link(source) || !source->parent)
        return 0;
    return link_read(source, target, err) < 0
               ? -1
               : path_check_not_target(source->parent, target, inode, err);
}
