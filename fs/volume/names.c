#include "fs/volume/names.h"

#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/path.h"
#include "fs/volume/attributes.h"
#include "fs/volume/permissions.h"
#include "fs/volume/retention.h"
#include "fs/volume/tail.h"
#include "fs/volume/working_directory.h"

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
    return depth > SUPERMINI_DEPTH_MAX ? fail_too_deep(err) : 0;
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
    if (permit(place->directory, W_OK, err) < 0 ||
        (is_directory && check_depth(place->directory, err) < 0))
        return -1;
    return place->directory->fs->format->check_name(place->directory, place->name, err);
}

/* All that may commit comes before the first change, so a crash shows the whole of it or none. */
static int take_place(const struct place *place, struct node *node, struct supermini_error *err)
{
    struct deletion deletion = {0};

    if (place->node && (working_note_removal(place->node, err) < 0 ||
                        node_make_room_for_attributes(place->node, err) < 0 ||
                        retention_prepare(place->node, 0, 0, &deletion, err) < 0))
        return -1;

    AUTO_FREE char *path = deletion.path;

    if (node_start_link(place->directory, place->name, node, place->node, err) < 0 ||
        (path && retention_keep(place->node, &deletion, err) < 0))
        return -1;
    return attributes_touch(place->directory, err);
}

int name_give(struct place *place, struct node *node, struct supermini_error *err)
{
    if (take_place(place, node, err) < 0)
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

    struct fs *fs = place->directory->fs;
    AUTO_NODE struct node *node =
        kind == SUPERMINI_DIRECTORY
            ? directory_zone_create(&volume_of(fs)->directory_zone, fs, forecast, err)
            : node_create(fs, kind, forecast, err);

    if (!node)
        return -1;
    attributes_inherit(node, place->directory);
    return name_give(place, node, err);
}

int name_ensure_directory(struct place *place, struct forecast forecast,
                          struct supermini_error *err)
{
    return place->node ? name_check(place, SUPERMINI_DIRECTORY, err)
                       : name_create(place, SUPERMINI_DIRECTORY, forecast, err);
}

int name_create_parent(struct place *place, struct supermini_error *err)
{
    if (name_create(place, SUPERMINI_DIRECTORY, (struct forecast){0}, err) < 0)
        return -1;
    place->node->attributes.mode |= S_IWUSR | S_IXUSR;
    return node_update_entry(place->node, err);
}

/* A parent that is a file is left for the next step to refuse, with the better message. */
int name_make_parents(struct supermini *volume, const char *path, struct supermini_error *err)
{
    AUTO_PLACE struct place whole;

    if (place_find(volume, path, KEEP_LINK, &whole, err) == 0 || err->code != ENOENT)
        return 0;

    AUTO_NODE struct node *reached = node_hold(working_directory(volume));

    for (size_t end = strspn(path, "/"); path[end += strcspn(path + end, "/")] != '\0';) {
        AUTO_FREE char *parent = strndup(path, end);
        AUTO_PLACE struct place place = {0};

        end += strspn(path + end, "/");
        if (!parent)
            return fail_code(err, ENOMEM);
        if (!path[end])
            break;
        if (volume_begin_change(volume, err) < 0 ||
            place_find_from(reached, parent, KEEP_LINK, &place, err) < 0 ||
            (!place.node && name_create_parent(&place, err) < 0))
            return -1;
        if (node_is_directory(place.node)) {
            node_put(reached);
            reached = node_hold(place.node);
            path += end;
            end = 0;
        }
    }
    return 0;
}

int name_remove(struct node *node, struct removal removal, struct supermini_error *err)
{
    AUTO_NODE struct node *directory = node_hold(node->parent);
    struct deletion deletion = {0};

    if (permit_removal(node, err) < 0 || (node_is_directory(node) && check_empty(node, err) < 0) ||
        working_note_removal(node, err) < 0 ||
        (!removal.purge &&
         retention_prepare(node, removal.first_id, removal.tree_id, &deletion, err) < 0))
        return -1;

    AUTO_FREE char *path = deletion.path;

    if (node_unlink(node, err) < 0 || (path && retention_keep(node, &deletion, err) < 0))
        return -1;
    if (path && removal.tree_id)
        node->fs->retention.latest_id = removal.tree_id;
    return removal.within_tree ? 0 : attributes_touch(directory, err);
}

int name_check_removable(const struct place *place, struct supermini_error *err)
{
    if (!place->node)
        return fail_code(err, ENOENT);
    if (!place->directory)
        return fail(err, EINVAL, "the root, '.' and '..' cannot be removed, moved or replaced");
    return 0;
}

int name_remove_of_kind(const struct place *place, enum supermini_kind kind,
                        struct supermini_error *err)
{
    if (name_check_removable(place, err) < 0)
        return -1;
    if (place->node->kind != kind)
        return fail_code(err, kind == SUPERMINI_DIRECTORY ? ENOTDIR : EISDIR);
    return name_remove(place->node, (struct removal){0}, err);
}

static int check_move(struct node *node, const struct node *directory, struct supermini_error *err)
{
    if (node_is_within(directory, node))
        return fail(err, EINVAL, "cannot move a directory into itself");
    /* A directory's ".." changes with its parent. */
    if (node_is_directory(node) && node->parent != directory && permit(node, W_OK, err) < 0)
        return -1;
    return permit_removal(node, err);
}

/* A file that is saved by renaming must not reach the medium without its contents. */
static int store_before_moving(struct node *node, struct supermini_error *err)
{
    return node->file ? file_store_tail(node->file, err) : 0;
}

int name_move(const struct place *from, struct place *to, struct supermini_error *err)
{
    struct node *node = from->node;

    if (name_check_removable(from, err) < 0 || (to->node && name_check_removable(to, err) < 0))
        return -1;
    if (node == to->node)
        return 0;
    if (check_move(node, to->directory, err) < 0 || name_check(to, node->kind, err) < 0 ||
        permit_replacement(to->node, false, err) < 0 ||
        (to->node && node_is_directory(node) && check_empty(to->node, err) < 0))
        return -1;
    if (store_before_moving(node, err) < 0 || take_place(to, node, err) < 0 ||
        attributes_touch(from->directory, err) < 0)
        return -1;
    return attributes_note_change(node, err);
}

static int prepare_exchange(struct node *node, const struct place *other,
                            struct supermini_error *err)
{
    return check_move(node, other->directory, err) < 0 || store_before_moving(node, err) < 0
               ? -1
               : node_make_room_for_attributes(node, err);
}

static int finish_exchange(struct node *node, struct supermini_error *err)
{
    return attributes_touch(node->parent, err) < 0 ? -1 : attributes_note_change(node, err);
}

int name_exchange(const struct place *a, const struct place *b, struct supermini_error *err)
{
    if (name_check_removable(a, err) < 0 || name_check_removable(b, err) < 0)
        return -1;
    if (a->node == b->node)
        return 0;
    if (!fs_is_atomic(a->node->fs))
        return fail(err, EINVAL, "a volume without a journal cannot exchange two names safely");
    if (prepare_exchange(a->node, b, err) < 0 || prepare_exchange(b->node, a, err) < 0 ||
        node_exchange(a->node, b->node, err) < 0 || finish_exchange(a->node, err) < 0)
        return -1;
    return finish_exchange(b->node, err);
}

int supermini_mkdir(struct supermini *volume, const char *path, struct supermini_error *err)
{
    size_t length;
    const char *name = path_last_part(path, &length);
    /* Without the slashes at the end, whatever has the name is in the way, as with mkdir(2). */
    AUTO_FREE char *bare =
        length > 0 ? strndup(path, (size_t)(name - path) + length) : strdup(path);
    AUTO_PLACE struct place place = {0};

    if (!bare)
        return fail_code(err, ENOMEM);
    if (volume_begin_change(volume, err) < 0 ||
        place_find(volume, bare, KEEP_LINK, &place, err) < 0 ||
        name_create(&place, SUPERMINI_DIRECTORY, (struct forecast){0}, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_make_parents(struct supermini *volume, const char *path, struct supermini_error *err)
{
    return name_make_parents(volume, path, err) < 0 ? volume_blame(volume, path, err) : 0;
}

static int remove_of_kind(struct supermini *volume, const char *path, enum supermini_kind kind,
                          struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (volume_begin_change(volume, err) < 0 ||
        place_find(volume, path, KEEP_LINK, &place, err) < 0 ||
        name_remove_of_kind(&place, kind, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_rmdir(struct supermini *volume, const char *path, struct supermini_error *err)
{
    return remove_of_kind(volume, path, SUPERMINI_DIRECTORY, err);
}

int supermini_unlink(struct supermini *volume, const char *path, struct supermini_error *err)
{
    return remove_of_kind(volume, path, SUPERMINI_FILE, err);
}

int supermini_rename(struct supermini *volume, const char *from, const char *to,
                     struct supermini_error *err)
{
    AUTO_PLACE struct place source = {0};
    AUTO_PLACE struct place target = {0};

    if (volume_begin_change(volume, err) < 0 ||
        place_find(volume, from, KEEP_LINK, &source, err) < 0 ||
        name_check_removable(&source, err) < 0)
        return volume_blame(volume, from, err);
    if (place_find(volume, to, KEEP_LINK, &target, err) < 0 ||
        name_move(&source, &target, err) < 0 || nodes_finish_links(&volume->fs, err) < 0)
        return volume_blame(volume, to, err);
    return 0;
}
