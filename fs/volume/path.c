#include "fs/volume/path.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/attributes.h"
#include "fs/volume/permissions.h"
#include "fs/volume/special.h"

enum {
    MAX_LINKS = 40
};

void place_release(struct place *place)
{
    node_put(place->node);
    node_put(place->directory);
    free(place->name);
    *place = (struct place){0};
}

static struct node *working_directory(const struct supermini *volume)
{
    return volume->working.count ? volume->working.items[0] : volume->fs.root;
}

int path_note_removal(const struct node *node, struct supermini_error *err)
{
    struct supermini *volume = volume_of(node->fs);
    size_t count = 0;

    /* Those that are there, because a removal failed or was undone, end the row. */
    while (count < volume->working.count && node_is_deleted(volume->working.items[count]))
        count++;
    if (count == volume->working.count || volume->working.items[count] != node)
        return 0;
    while (volume->working.count > count + 1)
        node_put(volume->working.items[--volume->working.count]);
    if (array_push(&volume->working, node->parent, err) < 0)
        return -1;
    node_hold(node->parent);
    return 0;
}

void path_forget_working_directory(struct supermini *volume)
{
    while (volume->working.count > 0)
        node_put(volume->working.items[--volume->working.count]);
    free(volume->working.items);
    volume->working = (typeof(volume->working)){0};
}

/* NULL for a removed directory of which that is not known. */
static struct node *parent_of(struct node *directory)
{
    const struct supermini *volume = volume_of(directory->fs);

    if (!node_is_deleted(directory))
        return directory->parent ? directory->parent : directory;
    for (size_t i = 0; i + 1 < volume->working.count; i++)
        if (volume->working.items[i] == directory)
            return volume->working.items[i + 1];
    return NULL;
}

static int enter(struct node *directory, const char *name, size_t length, struct place *place,
                 struct supermini_error *err)
{
    *place = (struct place){0};
    if (!node_is_directory(directory))
        return fail_code(err, ENOTDIR);

    const bool goes_up = length == 2 && strncmp(name, "..", 2) == 0;

    if (goes_up ? !parent_of(directory) : node_is_deleted(directory))
        return fail_code(err, ENOENT);
    if (permit(directory, X_OK, err) < 0)
        return -1;
    if (length > SUPERMINI_NAME_MAX)
        return fail(err, ENAMETOOLONG, "the name passes the limit of %d bytes", SUPERMINI_NAME_MAX);
    if (length <= 2 && strncmp(name, "..", length) == 0) {
        place->node = node_hold(goes_up ? parent_of(directory) : directory);
        return 0;
    }
    place->directory = node_hold(directory);
    place->name = strndup(name, length);
    return place->name ? node_find(directory, place->name, &place->node, err)
                       : fail_code(err, ENOMEM);
}

int place_find_in(struct node *directory, const char *name, struct place *place,
                  struct supermini_error *err)
{
    return enter(directory, name, strlen(name), place, err);
}

static int find_from(struct node *start, const char *path, enum link_rule rule, int *links,
                     struct place *place, struct supermini_error *err);

static int follow_link(int *links, struct place *place, struct supermini_error *err)
{
    AUTO_NODE struct node *directory = node_hold(place->directory);
    const bool wants_directory = place->wants_directory;
    char target[SUPERMINI_TARGET_MAX + 1];

    if (++*links > MAX_LINKS)
        return fail_code(err, ELOOP);
    if (link_read(place->node, target, err) < 0)
        return -1;
    place_release(place);

    const int result = find_from(directory, target, FOLLOW_LINK, links, place, err);

    place->wants_directory |= wants_directory;
    return result;
}

static int find_from(struct node *start, const char *path, enum link_rule rule, int *links,
                     struct place *place, struct supermini_error *err)
{
    const char *part = path + strspn(path, "/");

    *place = (struct place){.node = node_hold(path[0] == '/' ? start->fs->root : start)};
    if (!path[0])
        return fail_code(err, ENOENT);
    while (*part) {
        const size_t length = strcspn(part, "/");

        if (!place->node)
            return fail_code(err, ENOENT);

        AUTO_NODE struct node *directory = node_hold(place->node);

        place_release(place);
        if (enter(directory, part, length, place, err) < 0)
            return -1;
        place->wants_directory = part[length] == '/';
        part += length + strspn(part + length, "/");
        if (place->node && node_is_link(place->node) && (*part || rule == FOLLOW_LINK) &&
            follow_link(links, place, err) < 0)
            return -1;
    }
    if (place->wants_directory && place->node && !node_is_directory(place->node))
        return fail_code(err, ENOTDIR);
    return 0;
}

int place_find(struct supermini *volume, const char *path, enum link_rule rule, struct place *place,
               struct supermini_error *err)
{
    return find_from(working_directory(volume), path, rule, &(int){0}, place, err);
}

struct node *path_resolve(struct supermini *volume, const char *path, enum link_rule rule,
                          struct supermini_error *err)
{
    const bool ends_in_slash = path[0] && path[strlen(path) - 1] == '/';
    AUTO_PLACE struct place place;

    if (place_find(volume, path, ends_in_slash ? FOLLOW_LINK : rule, &place, err) < 0)
        return NULL;
    if (place.node)
        return node_hold(place.node);
    error_set_code(err, ENOENT);
    return NULL;
}

int path_of(const struct node *node, char *path, size_t size, struct supermini_error *err)
{
    char *const end = path + size;
    char *start = end;
    struct dir_entry entry;
    bool is_whole = true;

    for (; is_whole && node->parent; node = node->parent) {
        if (node_read_entry(node, &entry, err) < 0)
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

int supermini_chdir(struct supermini *volume, const char *path, struct supermini_error *err)
{
    AUTO_NODE struct node *node = path_resolve(volume, path, FOLLOW_LINK, err);

    if (!node || (node_is_directory(node) ? permit(node, X_OK, err) : fail_code(err, ENOTDIR)) < 0)
        return volume_blame(volume, path, err);

    typeof(volume->working) fresh = {0};

    if (array_push(&fresh, node, err) < 0)
        return -1;
    node_hold(node);
    path_forget_working_directory(volume);
    volume->working = fresh;
    return 0;
}

int supermini_getcwd(struct supermini *volume, char *path, size_t size, struct supermini_error *err)
{
    const struct node *node = working_directory(volume);

    if (node_is_deleted(node))
        return fail(err, ENOENT, "the working directory has been removed");

    const int is_whole = size < 2 ? 0 : path_of(node, path + 1, size - 1, err);

    if (is_whole <= 0)
        return is_whole < 0 ? -1 : fail(err, ERANGE, "the working directory's path is too long");
    path[0] = '/';
    return 0;
}

int path_check_not_target(struct node *directory, const char *target, const struct node *node,
                          struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (node && find_from(directory, target, FOLLOW_LINK, &(int){0}, &place, err) == 0 &&
        place.node == node)
        return fail(err, EINVAL, "the link would replace the very file that it points to");
    return 0;
}

int path_check_not_linked(struct node *source, const struct node *node, struct supermini_error *err)
{
    char target[SUPERMINI_TARGET_MAX + 1];

    if (!node || !node_is_link(source) || !source->parent)
        return 0;
    return link_read(source, target, err) < 0
               ? -1
               : path_check_not_target(source->parent, target, node, err);
}
