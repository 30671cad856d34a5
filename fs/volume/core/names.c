#include "fs/volume/core/names.h"

#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/path.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/working_directory.h"
#include "fs/volume/trash/retention.h"

static int check_empty(struct inode *directory, struct supermini_error *err)
{
    struct dir_entry entry;
    uint64_t cursor = 0;
    const enum next_result next = directory->fs->format->next(directory, &cursor, &entry, err);

    if (next == NEXT_ENTRY)
        return fail_code(err, ENOTEMPTY);
    return next == NEXT_END ? 0 : -1;
}

static int check_depth(const struct inode *directory, struct supermini_error *err)
{
    int depth = 0;

    for (; directory; directory = directory->parent)
        depth++;
    return depth > SUPERMINI_DEPTH_MAX ? fail_too_deep(err) : 0;
}

int name_check(const struct place *place, enum supermini_kind kind, struct supermini_error *err)
{
    const bool is_directory = kind == SUPERMINI_DIRECTORY;

    if (place->inode && place->inode->kind != kind)
        return is_directory ? fail(err, ENOTDIR, "cannot replace a file with a directory")
                            : fail(err, EISDIR, "cannot replace a directory with a file");
    if (place->wants_directory && !is_directory)
        return fail_code(err, ENOTDIR);
    if (place->inode)
        return 0;
    if (permit(place->directory, W_OK, err) < 0 ||
        (is_directory && check_depth(place->directory, err) < 0))
        return -1;
    return place->directory->fs->format->check_name(place->directory, place->name, err);
}

/* All that may commit comes before the first change, so a crash shows the whole of it or none. */
static int take_place(const struct place *place, struct inode *inode, struct supermini_error *err)
{
    struct deletion deletion = {0};

    if (place->inode && (working_note_removal(place->inode, err) < 0 ||
                         inode_make_room_for_attributes(place->inode, err) < 0 ||
                         retention_prepare(place->inode, 0, 0, &deletion, err) < 0))
        return -1;

    AUTO_FREE char *path = deletion.path;

    if (inode_start_link(place->directory, place->name, inode, place->inode, err) < 0 ||
        (path && retention_keep(place->inode, &deletion, err) < 0))
        return -1;
    return attributes_touch(place->directory, err);
}

int name_give(struct place *place, struct inode *inode, struct supermini_error *err)
{
    if (take_place(place, inode, err) < 0)
        return -1;
    inode_put(place->inode);
    place->inode = inode_hold(inode);
    return 0;
}

int name_create(struct place *place, enum supermini_kind kind, struct size_hint size_hint,
                struct supermini_error *err)
{
    if (place->inode)
        return fail_code(err, EEXIST);
    if (name_check(place, kind, err) < 0)
        return -1;

    struct fs *fs = place->directory->fs;
    AUTO_INODE struct inode *inode =
        kind == SUPERMINI_DIRECTORY
            ? directory_zone_create(&volume_of(fs)->directory_zone, fs, size_hint, err)
            : inode_create(fs, kind, size_hint, err);

    if (!inode)
        return -1;
    attributes_inherit(inode, place->directory);
    return name_give(place, inode, err);
}

int name_ensure_directory(struct place *place, struct size_hint size_hint,
                          struct supermini_error *err)
{
    return place->inode ? name_check(place, SUPERMINI_DIRECTORY, err)
                        : name_create(place, SUPERMINI_DIRECTORY, size_hint, err);
}

int name_create_parent(struct place *place, struct supermini_error *err)
{
    if (name_create(place, SUPERMINI_DIRECTORY, (struct size_hint){0}, err) < 0)
        return -1;
    place->inode->attributes.mode |= S_IWUSR | S_IXUSR;
    return inode_write(place->inode, err);
}

/* A parent that is a file is left for the next step to refuse, with the better message. */
int name_make_parents(struct supermini *volume, const char *path, struct supermini_error *err)
{
    AUTO_PLACE struct place whole;

    if (place_find(volume, path, KEEP_LINK, &whole, err) == 0 || err->code != ENOENT)
        return 0;

    AUTO_INODE struct inode *reached = inode_hold(working_directory(volume));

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
            (!place.inode && name_create_parent(&place, err) < 0))
            return -1;
        if (inode_is_directory(place.inode)) {
            inode_put(reached);
            reached = inode_hold(place.inode);
            path += end;
            end = 0;
        }
    }
    return 0;
}

int name_remove(struct inode *inode, struct removal removal, struct supermini_error *err)
{
    AUTO_INODE struct inode *directory = inode_hold(inode->parent);
    struct deletion deletion = {0};

    if (permit_removal(inode, err) < 0 ||
        (inode_is_directory(inode) && check_empty(inode, err) < 0) ||
        working_note_removal(inode, err) < 0 ||
        (!removal.purge &&
         retention_prepare(inode, removal.first_id, removal.tree_id, &deletion, err) < 0))
        return -1;

    AUTO_FREE char *path = deletion.path;

    if (inode_unlink(inode, err) < 0 || (path && retention_keep(inode, &deletion, err) < 0))
        return -1;
    if (path && removal.tree_id)
        inode->fs->retention.latest_id = removal.tree_id;
    return removal.within_tree ? 0 : attributes_touch(directory, err);
}

int name_check_removable(const struct place *place, struct supermini_error *err)
{
    if (!place->inode)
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
    if (place->inode->kind != kind)
        return fail_code(err, kind == SUPERMINI_DIRECTORY ? ENOTDIR : EISDIR);
    return name_remove(place->inode, (struct removal){0}, err);
}

static int check_move(struct inode *inode, const struct inode *directory,
                      struct supermini_error *err)
{
    if (inode_is_within(directory, inode))
        return fail(err, EINVAL, "cannot move a directory into itself");
    /* A directory's ".." changes with its parent. */
    if (inode_is_directory(inode) && inode->parent != directory && permit(inode, W_OK, err) < 0)
        return -1;
    return permit_removal(inode, err);
}

/* A file that is saved by renaming must not reach the medium without its contents. */
static int store_before_moving(struct inode *inode, struct supermini_error *err)
{
    return inode->file ? delalloc_flush(inode->file, err) : 0;
}

int name_move(const struct place *from, struct place *to, struct supermini_error *err)
{
    struct inode *inode = from->inode;

    if (name_check_removable(from, err) < 0 || (to->inode && name_check_removable(to, err) < 0))
        return -1;
    if (inode == to->inode)
        return 0;
    if (check_move(inode, to->directory, err) < 0 || name_check(to, inode->kind, err) < 0 ||
        permit_replacement(to->inode, false, err) < 0 ||
        (to->inode && inode_is_directory(inode) && check_empty(to->inode, err) < 0))
        return -1;
    if (store_before_moving(inode, err) < 0 || take_place(to, inode, err) < 0 ||
        attributes_touch(from->directory, err) < 0)
        return -1;
    return attributes_note_change(inode, err);
}

static int prepare_exchange(struct inode *inode, const struct place *other,
                            struct supermini_error *err)
{
    return check_move(inode, other->directory, err) < 0 || store_before_moving(inode, err) < 0
               ? -1
               : inode_make_room_for_attributes(inode, err);
}

static int finish_exchange(struct inode *inode, struct supermini_error *err)
{
    return attributes_touch(inode->parent, err) < 0 ? -1 : attributes_note_change(inode, err);
}

int name_exchange(const struct place *a, const struct place *b, struct supermini_error *err)
{
    if (name_check_removable(a, err) < 0 || name_check_removable(b, err) < 0)
        return -1;
    if (a->inode == b->inode)
        return 0;
    if (!fs_is_atomic(a->inode->fs))
        return fail(err, EINVAL, "a volume without a journal cannot exchange two names safely");
    if (prepare_exchange(a->inode, b, err) < 0 || prepare_exchange(b->inode, a, err) < 0 ||
        inode_exchange(a->inode, b->inode, err) < 0 || finish_exchange(a->inode, err) < 0)
        return -1;
    return finish_exchange(b->inode, err);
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
        name_create(&place, SUPERMINI_DIRECTORY, (struct size_hint){0}, err) < 0)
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
        name_move(&source, &target, err) < 0 || inodes_finish_links(&volume->fs, err) < 0)
        return volume_blame(volume, to, err);
    return 0;
}
