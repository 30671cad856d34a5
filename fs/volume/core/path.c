#include "fs/volume/core/path.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/content.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/working_directory.h"

enum {
    MAX_LINKS = 40
};

void place_release(struct place *place)
{
    inode_put(place->inode);
    inode_put(place->directory);
    free(place->name);
    *place = (struct place){.who = place->who};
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

/* Fills in a place that has only its credentials. */
static int enter(struct inode *directory, const char *name, size_t length, struct place *place,
                 struct supermini_error *err)
{
    if (!inode_is_directory(directory))
        return fail_code(err, ENOTDIR);

    const bool goes_up = length == 2 && strncmp(name, "..", 2) == 0;

    if (goes_up ? !working_parent_of(directory) : inode_is_deleted(directory))
        return fail_code(err, ENOENT);
    if (permit(place->who, directory, X_OK, err) < 0)
        return -1;
    if (length > SUPERMINI_NAME_MAX)
        return fail(err, ENAMETOOLONG, "the name passes the limit of %d bytes", SUPERMINI_NAME_MAX);
    if (length <= 2 && strncmp(name, "..", length) == 0) {
        place->inode = inode_hold(goes_up ? working_parent_of(directory) : directory);
        return 0;
    }
    place->directory = inode_hold(directory);
    place->name = strndup(name, length);
    return place->name ? inode_find(directory, place->name, &place->inode, &place->dentry, err)
                       : fail_code(err, ENOMEM);
}

int place_find_in(struct inode *directory, const struct credentials *who, const char *name,
                  struct place *place, struct supermini_error *err)
{
    *place = (struct place){.who = who};
    return enter(directory, name, strlen(name), place, err);
}

static int walk_path(struct inode *start, const char *path, enum link_rule rule, int *links,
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

    const int result = walk_path(directory, target, FOLLOW_LINK, links, place, err);

    place->wants_directory |= wants_directory;
    return result;
}

static int walk_path(struct inode *start, const char *path, enum link_rule rule, int *links,
                     struct place *place, struct supermini_error *err)
{
    const char *part = path + strspn(path, "/");

    place->inode = inode_hold(path[0] == '/' ? start->fs->root : start);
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

int place_find_from(struct inode *start, const struct credentials *who, const char *path,
                    enum link_rule rule, struct place *place, struct supermini_error *err)
{
    *place = (struct place){.who = who};
    return walk_path(start, path, rule, &(int){0}, place, err);
}

int place_find(struct supermini *volume, const struct credentials *who, const char *path,
               enum link_rule rule, struct place *place, struct supermini_error *err)
{
    return place_find_from(working_directory(volume), who, path, rule, place, err);
}

int place_resolve(struct supermini *volume, const struct credentials *who, const char *path,
                  enum link_rule rule, struct place *place, struct supermini_error *err)
{
    const bool ends_in_slash = path[0] && path[strlen(path) - 1] == '/';

    if (place_find(volume, who, path, ends_in_slash ? FOLLOW_LINK : rule, place, err) < 0)
        return -1;
    return place->inode ? 0 : fail_code(err, ENOENT);
}

int path_of(const struct dentry *dentry, char *path, size_t size, struct supermini_error *err)
{
    char *const end = path + size;
    char *start = end;
    struct dir_entry entry;
    bool is_whole = true;

    for (; is_whole && dentry; dentry = inode_dentry(dentry->directory)) {
        if (dentry_read(dentry, &entry, err) < 0)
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

int path_check_not_target(struct inode *directory, const char *target, const struct place *place,
                          struct supermini_error *err)
{
    AUTO_PLACE struct place reached = {0};

    if (place->inode &&
        place_find_from(directory, place->who, target, FOLLOW_LINK, &reached, err) == 0 &&
        reached.inode == place->inode)
        return fail(err, EINVAL, "the link would replace the very file that it points to");
    return 0;
}

int path_check_not_linked(const struct dentry *source, const struct place *place,
                          struct supermini_error *err)
{
    char target[SUPERMINI_TARGET_MAX + 1];

    if (!place->inode || !source || !source->directory || !inode_is_link(source->inode))
        return 0;
    return link_read(source->inode, target, err) < 0
               ? -1
               : path_check_not_target(source->directory, target, place, err);
}

int supermini_readlink(struct supermini *volume, const char *path,
                       char target[SUPERMINI_TARGET_MAX + 1], struct supermini_error *err)
{
    AUTO_PLACE struct place place;

    if (place_resolve(volume, &volume->caller, path, KEEP_LINK, &place, err) < 0 ||
        link_read(place.inode, target, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}
