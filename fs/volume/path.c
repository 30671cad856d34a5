#include "fs/volume/path.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"

void place_release(struct place *place)
{
    node_put(place->node);
    node_put(place->directory);
    free(place->name);
    *place = (struct place){0};
}

static int enter(struct node *directory, const char *name, size_t length, struct place *place,
                 struct supermini_error *err)
{
    *place = (struct place){0};
    if (!node_is_directory(directory))
        return fail_code(err, ENOTDIR);
    if (length > SUPERMINI_NAME_MAX)
        return fail(err, ENAMETOOLONG, "the name passes the limit of %d bytes", SUPERMINI_NAME_MAX);
    if (length <= 2 && strncmp(name, "..", length) == 0) {
        place->node = node_hold(length == 2 && directory->parent ? directory->parent : directory);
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

int place_find(struct supermini *volume, const char *path, struct place *place,
               struct supermini_error *err)
{
    const char *part = path + strspn(path, "/");

    *place = (struct place){.node = node_hold(volume->fs.root)};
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
    }
    if (place->wants_directory && place->node && !node_is_directory(place->node))
        return fail_code(err, ENOTDIR);
    return 0;
}

struct node *path_resolve(struct supermini *volume, const char *path, struct supermini_error *err)
{
    AUTO_PLACE struct place place;

    if (place_find(volume, path, &place, err) < 0)
        return NULL;
    if (place.node)
        return node_hold(place.node);
    error_set_code(err, ENOENT);
    return NULL;
}
