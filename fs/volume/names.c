#include "fs/volume/names.h"

#include "fs/base/error.h"
#include "fs/volume/file.h"

static int check_empty(struct node *directory, struct supermini_error *err)
{
    struct dir_entry entry;
    uint64_t cursor = 0;
    const enum next_result next = directory->fs->format->next(directory, &cursor, &entry, err);

    if (next == NEXT_ENTRY)
        return fail_code(err, ENOTEMPTY);
    return next == NEXT_END ? 0 : -1;
}

static int check_depth(const struct node *directory, struct supermini_error *err)
{
    int depth = 0;

    for (; directory; directory = directory->parent)
        depth++;
    if (depth > SUPERMINI_DEPTH_MAX)
        return fail(err, ENAMETOOLONG, "directories nest past the limit of %d levels",
                    SUPERMINI_DEPTH_MAX);
    return 0;
}

int name_check(const struct place *place, enum supermini_kind kind, struct supermini_error *err)
{
    const bool is_directory = kind == SUPERMINI_DIRECTORY;

    if (place->node && place->node->kind != kind)
        return is_directory ? fail(err, ENOTDIR, "cannot replace a file with a directory")
                            : fail(err, EISDIR, "cannot replace a directory with a file");
    if (place->wants_directory && !is_directory)
        return fail_code(err, ENOTDIR);
    if (place->node)
        return 0;
    if (is_directory && check_depth(place->directory, err) < 0)
        return -1;
    return place->directory->fs->format->check_name(place->directory->fs, place->name, err);
}

int name_give(struct place *place, struct node *node, struct supermini_error *err)
{
    if (node_link(place->directory, place->name, node, place->node, err) < 0)
        return -1;
    node_put(place->node);
    place->node = node_hold(node);
    return 0;
}

int name_create(struct place *place, enum supermini_kind kind, struct forecast forecast,
                struct supermini_error *err)
{
    if (place->node)
        return fail_code(err, EEXIST);
    if (name_check(place, kind, err) < 0)
        return -1;

    AUTO_NODE struct node *node = node_create(place->directory->fs, kind, forecast, err);

    return node ? name_give(place, node, err) : -1;
}

int name_ensure_directory(struct place *place, struct forecast forecast,
                          struct supermini_error *err)
{
    return place->node ? name_check(place, SUPERMINI_DIRECTORY, err)
                       : name_create(place, SUPERMINI_DIRECTORY, forecast, err);
}

int name_remove(struct node *node, struct supermini_error *err)
{
    if (node_is_directory(node) && check_empty(node, err) < 0)
        return -1;
    return node_unlink(node, err);
}

int name_check_removable(const struct place *place, struct supermini_error *err)
{
    if (!place->node)
        return fail_code(err, ENOENT);
    if (!place->directory)
        return fail(err, EINVAL, "the root, '.' and '..' cannot be removed, moved or replaced");
    return 0;
}

int name_move(const struct place *from, struct place *to, struct supermini_error *err)
{
    struct node *node = from->node;

    if (name_check_removable(from, err) < 0 || (to->node && name_check_removable(to, err) < 0))
        return -1;
    if (node == to->node)
        return 0;
    if (node_is_within(to->directory, node))
        return fail(err, EINVAL, "cannot move a directory into itself");
    if (name_check(to, node->kind, err) < 0 ||
        (to->node && node_is_directory(node) && check_empty(to->node, err) < 0))
        return -1;
    /* A file that is saved by renaming must not reach the medium without its contents. */
    if (node->file && file_store_tail(node->file, err) < 0)
        return -1;
    return node_start_link(to->directory, to->name, node, to->node, err);
}

int supermini_mkdir(struct supermini *volume, const char *path, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (volume_begin_change(volume, err) < 0 || place_find(volume, path, &place, err) < 0 ||
        name_create(&place, SUPERMINI_DIRECTORY, (struct forecast){0}, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

static int remove_of_kind(struct supermini *volume, const char *path, enum supermini_kind kind,
                          struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (volume_begin_change(volume, err) < 0 || place_find(volume, path, &place, err) < 0 ||
        name_check_removable(&place, err) < 0)
        return -1;
    if (place.node->kind != kind)
        return fail_code(err, kind == SUPERMINI_DIRECTORY ? ENOTDIR : EISDIR);
    return name_remove(place.node, err);
}

int supermini_rmdir(struct supermini *volume, const char *path, struct supermini_error *err)
{
    if (remove_of_kind(volume, path, SUPERMINI_DIRECTORY, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_unlink(struct supermini *volume, const char *path, struct supermini_error *err)
{
    if (remove_of_kind(volume, path, SUPERMINI_FILE, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_rename(struct supermini *volume, const char *from, const char *to,
                     struct supermini_error *err)
{
    AUTO_PLACE struct place source = {0};
    AUTO_PLACE struct place target = {0};

    if (volume_begin_change(volume, err) < 0 || place_find(volume, from, &source, err) < 0 ||
        name_check_removable(&source, err) < 0)
        return volume_blame(volume, from, err);
    if (place_find(volume, to, &target, err) < 0 || name_move(&source, &target, err) < 0 ||
        nodes_finish_links(&volume->fs, err) < 0)
        return volume_blame(volume, to, err);
    return 0;
}
