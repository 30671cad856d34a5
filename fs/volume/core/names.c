#include "fs/volume/core/names.h"

#include "fs/base/arguments.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/working_directory.h"

int name_begin_change(struct supermini *volume, const struct credentials *who, const char *path,
                      struct place *place, struct supermini_error *err)
{
    return volume_begin_change(volume, err) < 0
               ? -1
               : place_find(volume, who, path, KEEP_LINK, place, err);
}

static int check_empty(struct inode *directory, struct supermini_error *err)
{
    struct dir_entry entry;
    const enum next_result next =
        directory->fs->format->next(directory, &(uint64_t){0}, &entry, err);

    if (next == NEXT_ENTRY)
        return fail_code(err, ENOTEMPTY);
    return next == NEXT_END ? 0 : -1;
}

static int check_depth(const struct inode *directory, struct supermini_error *err)
{
    int depth = 0;

    for (; directory; directory = inode_parent(directory))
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
    if (permit(place->who, place->directory, W_OK, err) < 0 ||
        (is_directory && check_depth(place->directory, err) < 0))
        return -1;
    return place->directory->fs->format->check_name(place->directory, place->name, err);
}

int name_check_links(const struct inode *inode, struct supermini_error *err)
{
    return inode->home && inode->links >= SUPERMINI_LINKS_MAX
               ? fail(err, EMLINK, "a file has at most %d names", SUPERMINI_LINKS_MAX)
               : 0;
}

int name_check_removable(const struct place *place, struct supermini_error *err)
{
    if (!place->inode)
        return fail_code(err, ENOENT);
    if (!place->directory)
        return fail(err, EINVAL, "the root, '.' and '..' cannot be removed, moved or replaced");
    return 0;
}

/* Comes before the operation in which a file loses its name. The trash records a file's blocks, so
 * those must all be allocated by then. */
static int prepare_removal(struct inode *inode, bool purge, struct supermini_error *err)
{
    const bool is_kept =
        !purge && fs_has(inode->fs, FS_CAP_TRASH) && inode->fs->retention.seconds > 0;

    if (working_note_removal(inode, err) < 0)
        return -1;
    return is_kept ? delalloc_flush(inode->open_file, err) : 0;
}

/* The new file takes over the old one's entry, which must have room for its attributes. */
static int prepare_replacement(const struct place *place, struct supermini_error *err)
{
    if (!place->inode)
        return 0;
    return attributes_make_room(place->inode, err) < 0 ? -1
                                                       : prepare_removal(place->inode, false, err);
}

/* A file that has lost one of several names has a new link count. Accepts NULL. */
static int note_lost_name(struct inode *inode, struct supermini_error *err)
{
    return inode && !inode_is_deleted(inode) ? attributes_note_change(inode, err) : 0;
}

/* The operation that gives a place to a name that is `moved` there, or else to an orphan. */
static int take_place(const struct place *place, struct inode *inode, struct dentry *moved,
                      struct supermini_error *err)
{
    const struct trash_hooks *trash = volume_of(inode->fs)->trash_hooks;
    const struct removal removal = {.who = place->who};
    struct deletion deletion = {0};

    if (place->dentry && trash->reserve(place->dentry, &removal, &deletion, err) < 0)
        return -1;

    AUTO_FREE char *path = deletion.path;

    if ((moved ? dentry_move(moved, place->directory, place->name, place->dentry, err)
               : inode_link(inode, place->directory, place->name, place->dentry, err)) < 0 ||
        (path && trash->keep(place->dentry, &removal, &deletion, err) < 0) ||
        note_lost_name(place->inode, err) < 0)
        return -1;
    return attributes_touch(place->directory, err);
}

int name_give(struct place *place, struct inode *orphan, struct supermini_error *err)
{
    if (prepare_replacement(place, err) < 0 ||
        run_operation(orphan->fs, take_place(place, orphan, NULL, err), err) < 0)
        return -1;
    inode_put(place->inode);
    place->inode = inode_hold(orphan);
    /* A sparse file has gained a home as well as a name. */
    place->dentry = orphan->dentries;
    while (place->dentry->directory != place->directory)
        place->dentry = place->dentry->next;
    return 0;
}

/* As Linux's protected_hardlinks, it keeps a user from holding on to a file that is another's. */
static int permit_link(const struct credentials *who, struct inode *inode,
                       struct supermini_error *err)
{
    const uint32_t mode = inode->attributes.mode;
    const bool is_privileged = mode & S_ISUID || (mode & S_ISGID && mode & S_IXGRP);

    if (user_owns(who, inode) ||
        (S_ISREG(mode) && !is_privileged && permit(who, inode, R_OK | W_OK, err) == 0))
        return 0;
    return fail(err, EPERM, "only its owner, or who may read and write it, may link to a file");
}

static int check_linkable(const struct credentials *who, struct inode *inode,
                          struct supermini_error *err)
{
    if (inode_is_directory(inode))
        return fail(err, EPERM, "a directory cannot have a hard link");
    if (inode_has_name(inode) && inode_is_deleted(inode))
        return fail_code(err, ENOENT);
    if (inode_has_name(inode) && fs_require(inode->fs, FS_CAP_HARD_LINKS, "hard links", err) < 0)
        return -1;
    return name_check_links(inode, err) < 0 ? -1 : permit_link(who, inode, err);
}

static int add_name(const struct place *place, struct inode *inode, struct supermini_error *err)
{
    if ((inode_has_name(inode) && inode->fs->format->share(inode, err) < 0) ||
        take_place(place, inode, NULL, err) < 0)
        return -1;
    return attributes_note_change(inode, err);
}

int name_link(const struct place *place, struct inode *inode, bool replace,
              struct supermini_error *err)
{
    if (place->inode && !replace)
        return fail_code(err, EEXIST);
    if (!inode_is_directory(inode) && place->inode == inode)
        return 0;
    if (check_linkable(place->who, inode, err) < 0 || name_check(place, SUPERMINI_FILE, err) < 0 ||
        (place->inode && permit_removal(place->who, place->dentry, err) < 0) ||
        delalloc_flush(inode->open_file, err) < 0 || attributes_make_room(inode, err) < 0 ||
        prepare_replacement(place, err) < 0)
        return -1;
    return run_operation(inode->fs, add_name(place, inode, err), err);
}

static int unlink_and_retain(struct dentry *dentry, const struct removal *removal,
                             struct supermini_error *err)
{
    AUTO_INODE struct inode *directory = inode_hold(dentry->directory);
    const struct trash_hooks *trash = volume_of(directory->fs)->trash_hooks;
    struct deletion deletion = {0};

    if (!removal->purge && trash->reserve(dentry, removal, &deletion, err) < 0)
        return -1;

    AUTO_FREE char *path = deletion.path;

    if (dentry_unlink(dentry, err) < 0 ||
        (path && trash->keep(dentry, removal, &deletion, err) < 0) ||
        note_lost_name(dentry->inode, err) < 0)
        return -1;
    return removal->within_tree ? 0 : attributes_touch(directory, err);
}

int name_remove(struct dentry *dentry, const struct removal *removal, struct supermini_error *err)
{
    struct inode *inode = dentry->inode;

    if (permit_removal(removal->who, dentry, err) < 0 ||
        (inode_is_directory(inode) && check_empty(inode, err) < 0) ||
        prepare_removal(inode, removal->purge, err) < 0)
        return -1;
    return run_operation(inode->fs, unlink_and_retain(dentry, removal, err), err);
}

int name_remove_of_kind(const struct place *place, enum supermini_kind kind,
                        struct supermini_error *err)
{
    if (name_check_removable(place, err) < 0)
        return -1;
    if (place->inode->kind != kind)
        return fail_code(err, kind == SUPERMINI_DIRECTORY ? ENOTDIR : EISDIR);
    return name_remove(place->dentry, &(struct removal){.who = place->who}, err);
}

static int check_move(const struct place *from, const struct inode *directory,
                      struct supermini_error *err)
{
    if (inode_is_within(directory, from->inode))
        return fail(err, EINVAL, "cannot move a directory into itself");
    /* A directory's ".." changes with its parent. */
    if (inode_is_directory(from->inode) && from->directory != directory &&
        permit(from->who, from->inode, W_OK, err) < 0)
        return -1;
    return permit_removal(from->who, from->dentry, err);
}

static int note_move(const struct place *from, struct supermini_error *err)
{
    return attributes_touch(from->directory, err) < 0 ? -1
                                                      : attributes_note_change(from->inode, err);
}

static int move(const struct place *from, const struct place *to, struct supermini_error *err)
{
    return take_place(to, from->inode, from->dentry, err) < 0 ? -1 : note_move(from, err);
}

int name_move(const struct place *from, const struct place *to, struct supermini_error *err)
{
    struct inode *inode = from->inode;

    if (name_check_removable(from, err) < 0 || (to->inode && name_check_removable(to, err) < 0))
        return -1;
    if (inode == to->inode)
        return 0;
    if (check_move(from, to->directory, err) < 0 || name_check(to, inode->kind, err) < 0 ||
        (to->inode && permit_removal(to->who, to->dentry, err) < 0) ||
        (to->inode && inode_is_directory(inode) && check_empty(to->inode, err) < 0))
        return -1;
    /* A file that is saved by renaming must not reach the medium without its contents. */
    if (delalloc_flush(inode->open_file, err) < 0 || prepare_replacement(to, err) < 0)
        return -1;
    return run_operation(inode->fs, move(from, to, err), err);
}

static int prepare_exchange(const struct place *from, const struct place *to,
                            struct supermini_error *err)
{
    return check_move(from, to->directory, err) < 0 ||
                   delalloc_flush(from->inode->open_file, err) < 0
               ? -1
               : attributes_make_room(from->inode, err);
}

static int exchange(const struct place *a, const struct place *b, struct supermini_error *err)
{
    return dentry_exchange(a->dentry, b->dentry, err) < 0 || note_move(a, err) < 0
               ? -1
               : note_move(b, err);
}

int name_exchange(const struct place *a, const struct place *b, struct supermini_error *err)
{
    if (name_check_removable(a, err) < 0 || name_check_removable(b, err) < 0)
        return -1;
    if (a->inode == b->inode)
        return 0;
    if (!fs_has(a->inode->fs, FS_CAP_ATOMIC_COMMITS))
        return fail(err, EINVAL, "a volume without a journal cannot exchange two names safely");
    if (prepare_exchange(a, b, err) < 0 || prepare_exchange(b, a, err) < 0)
        return -1;
    return run_operation(a->inode->fs, exchange(a, b, err), err);
}

static int remove_of_kind(struct supermini *volume, const char *path, enum supermini_kind kind,
                          struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (name_begin_change(volume, &volume->caller, path, &place, err) < 0 ||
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

int supermini_link(struct supermini *volume, const char *existing, const char *path, uint32_t flags,
                   struct supermini_error *err)
{
    const enum link_rule rule = flags & SUPERMINI_LINK_FOLLOW ? FOLLOW_LINK : KEEP_LINK;
    AUTO_PLACE struct place source = {0};
    AUTO_PLACE struct place target = {0};

    if (check_flags(flags, SUPERMINI_LINK_REPLACE, err) < 0 ||
        place_resolve(volume, &volume->caller, existing, rule, &source, err) < 0)
        return volume_blame(volume, existing, err);
    if (name_begin_change(volume, source.who, path, &target, err) < 0 ||
        name_link(&target, source.inode, flags & SUPERMINI_LINK_REPLACE, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_rename(struct supermini *volume, const char *from, const char *to,
                     struct supermini_error *err)
{
    AUTO_PLACE struct place source = {0};
    AUTO_PLACE struct place target = {0};

    if (name_begin_change(volume, &volume->caller, from, &source, err) < 0 ||
        name_check_removable(&source, err) < 0)
        return volume_blame(volume, from, err);
    if (place_find(volume, source.who, to, KEEP_LINK, &target, err) < 0 ||
        name_move(&source, &target, err) < 0)
        return volume_blame(volume, to, err);
    return 0;
}
