#include "fs/volume/core/handles.h"

#include <search.h>
#include <stdlib.h>

#include "fs/base/arguments.h"
#include "fs/base/error.h"
#include "fs/vfs/name_map.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/create.h"
#include "fs/volume/core/file.h"
#include "fs/volume/core/job.h"
#include "fs/volume/core/names.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/stat.h"
#include "fs/volume/core/xattrs.h"

struct supermini_node {
    struct inode *inode;
    uint64_t references;
    LIST_ENTRY(supermini_node) link;
};

static const struct credentials *caller_of(const struct supermini_node *handle)
{
    return &volume_of(handle->inode->fs)->caller;
}

static struct inode *find_held(const struct supermini *volume, uint64_t number)
{
    struct inode *const *held = tfind(&number, &volume->held_inodes, compare_leading_u64);

    return held ? *held : NULL;
}

static int add_handle(struct inode *inode, struct supermini_error *err)
{
    struct supermini *volume = volume_of(inode->fs);
    struct supermini_node *handle = calloc(1, sizeof *handle);

    if (!handle || !tsearch(inode, &volume->held_inodes, compare_leading_u64)) {
        free(handle);
        return fail_code(err, ENOMEM);
    }
    handle->inode = inode_hold(inode);
    inode->handle = handle;
    LIST_INSERT_HEAD(&volume->handles, handle, link);
    return 0;
}

/* On a damaged volume another file may have the same number, and so the place in the tree. */
static void part_with(struct inode *inode)
{
    struct supermini *volume = volume_of(inode->fs);

    if (find_held(volume, inode->number) == inode)
        tdelete(inode, &volume->held_inodes, compare_leading_u64);
    inode->handle = NULL;
}

static int hand_out(struct inode *inode, struct supermini_node **handle,
                    struct supermini_error *err)
{
    if (!inode)
        return fail_code(err, ENOENT);
    if (!inode->handle && add_handle(inode, err) < 0)
        return -1;
    *handle = inode->handle;
    inode->handle->references++;
    return 0;
}

void supermini_node_release(struct supermini_node *handle, uint64_t references)
{
    handle->references -= references;
    if (handle->references > 0)
        return;
    if (handle->inode->handle == handle)
        part_with(handle->inode);
    LIST_REMOVE(handle, link);
    inode_put(handle->inode);
    free(handle);
}

void handles_release_all(struct supermini *volume)
{
    for (struct supermini_node *handle = LIST_FIRST(&volume->handles), *next; handle;
         handle = next) {
        next = LIST_NEXT(handle, link);
        supermini_node_release(handle, handle->references);
    }
}

int supermini_node_root(struct supermini *volume, struct supermini_node **root,
                        struct supermini_error *err)
{
    volume->fs.numbering.is_wanted = true;
    return hand_out(volume->fs.root, root, err);
}

int supermini_node_find(struct supermini_node *directory, const char *name,
                        struct supermini_node **handle, struct supermini_error *err)
{
    AUTO_PLACE struct place place;

    return place_find_in(directory->inode, caller_of(directory), name, &place, err) < 0
               ? -1
               : hand_out(place.inode, handle, err);
}

int supermini_node_by_number(struct supermini *volume, uint64_t number,
                             struct supermini_node **handle, struct supermini_error *err)
{
    struct inode *held = find_held(volume, number);
    AUTO_INODE struct inode *inode = held ? inode_hold(held) : NULL;

    /* A number leads past the permissions of the directories above the file. */
    if (user_is_restricted(&volume->caller))
        return fail(err, EPERM, "only root may find a file by its number");
    volume->fs.numbering.is_wanted = true;
    if (!inode && inode_find_by_number(&volume->fs, number, &inode, err) < 0)
        return -1;
    if (!inode || inode_is_deleted(inode))
        return fail(err, ESTALE, "no file has the number %" PRIu64, number);
    return hand_out(inode, handle, err);
}

struct supermini_statx supermini_node_statx(const struct supermini_node *handle)
{
    return inode_describe_more(handle->inode);
}

struct supermini_stat supermini_node_stat(const struct supermini_node *handle)
{
    return inode_describe(handle->inode);
}

int supermini_node_list_next(struct supermini_node *directory, uint64_t *cursor,
                             struct supermini_dirent *dirent, struct supermini_error *err)
{
    return directory_next(caller_of(directory), directory->inode, cursor, dirent, err);
}

int supermini_node_list(struct supermini_node *handle, const struct supermini_visitor *visitor,
                        const struct supermini_observer *observer, struct supermini_error *err)
{
    struct job job = job_on(volume_of(handle->inode->fs), 0, observer);
    struct supermini_dirent dirent;

    for (uint64_t cursor = 0;;) {
        const uint64_t before = cursor;
        const int found = directory_next(&job.who, handle->inode, &cursor, &dirent, err);
        struct supermini_entry entry = {.path = dirent.name, .name = dirent.name, .depth = 1};

        if (found <= 0 && cursor == before)
            return job_result(&job, found);
        if (found > 0)
            entry.stat = dirent.statx.stat;
        if ((found > 0 ? visitor->visit(visitor->context, &entry, err)
                       : job_absorb(&job, -1, NULL, err)) < 0)
            return -1;
    }
}

static int begin_change_at(struct supermini_node *directory, const char *name, struct place *place,
                           struct supermini_error *err)
{
    return volume_begin_change(volume_of(directory->inode->fs), err) < 0
               ? -1
               : place_find_in(directory->inode, caller_of(directory), name, place, err);
}

int supermini_node_create_with_umask(struct supermini_node *directory, const char *name,
                                     const struct supermini_attributes *kind, const char *target,
                                     uint32_t umask, struct supermini_node **handle,
                                     struct supermini_error *err)
{
    struct credentials who = *caller_of(directory);
    AUTO_PLACE struct place place = {0};

    who.umask = umask & ACCESSPERMS;
    if (volume_begin_change(volume_of(directory->inode->fs), err) < 0)
        return -1;
    if (name ? place_find_in(directory->inode, &who, name, &place, err) < 0 ||
                   create_with_mode(&place, *kind, target, REPLACES_NOTHING, err) < 0
             : create_unnamed(directory->inode, &who, kind, &place.inode, err) < 0)
        return -1;
    return hand_out(place.inode, handle, err);
}

int supermini_node_create(struct supermini_node *directory, const char *name,
                          const struct supermini_attributes *kind, const char *target,
                          struct supermini_node **handle, struct supermini_error *err)
{
    return supermini_node_create_with_umask(directory, name, kind, target, 0, handle, err);
}

int supermini_node_link(struct supermini_node *handle, struct supermini_node *directory,
                        const char *name, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (handle->inode->fs != directory->inode->fs)
        return fail_code(err, EXDEV);
    return begin_change_at(directory, name, &place, err) < 0
               ? -1
               : name_link(&place, handle->inode, false, err);
}

/* A kernel never revives a directory that it has seen removed, so a restored directory needs a new
 * handle. */
static void part_with_removed(struct inode *inode)
{
    if (inode && inode_is_directory(inode) && inode_is_deleted(inode))
        part_with(inode);
}

int supermini_node_remove(struct supermini_node *directory, const char *name, bool is_directory,
                          struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (begin_change_at(directory, name, &place, err) < 0 ||
        name_remove_of_kind(&place, is_directory ? SUPERMINI_DIRECTORY : SUPERMINI_FILE, err) < 0)
        return -1;
    part_with_removed(place.inode);
    return 0;
}

int supermini_node_rename(struct supermini_node *from_directory, const char *from_name,
                          struct supermini_node *to_directory, const char *to_name,
                          enum supermini_rename how, struct supermini_error *err)
{
    AUTO_PLACE struct place from = {0};
    AUTO_PLACE struct place to = {0};

    if (how > SUPERMINI_RENAME_EXCHANGE)
        return fail(err, EINVAL, "unknown way to rename: %u", how);
    if (begin_change_at(from_directory, from_name, &from, err) < 0 ||
        place_find_in(to_directory->inode, from.who, to_name, &to, err) < 0)
        return -1;
    if (how == SUPERMINI_RENAME_EXCHANGE)
        return name_exchange(&from, &to, err);
    if (how == SUPERMINI_RENAME_NO_REPLACE && to.inode)
        return fail_code(err, EEXIST);
    if (name_move(&from, &to, err) < 0)
        return -1;
    part_with_removed(to.inode);
    return 0;
}

int supermini_node_readlink(struct supermini_node *handle, char target[SUPERMINI_TARGET_MAX + 1],
                            struct supermini_error *err)
{
    return link_read(handle->inode, target, err);
}

int supermini_node_set_attributes(struct supermini_node *handle,
                                  const struct supermini_attributes *attributes, uint32_t changes,
                                  struct supermini_error *err)
{
    struct fs *fs = handle->inode->fs;

    if (check_flags(changes, SUPERMINI_TIMES_ARE_NOW, err) < 0 ||
        (changes & (SUPERMINI_SET_UID | SUPERMINI_SET_GID) &&
         fs_require(fs, FS_CAP_ATTRIBUTES, "owners", err) < 0) ||
        volume_begin_change(volume_of(fs), err) < 0)
        return -1;
    return attributes_change(caller_of(handle), handle->inode, attributes, changes, err);
}

int64_t supermini_node_getxattr(struct supermini_node *handle, const char *name, void *value,
                                size_t size, struct supermini_error *err)
{
    return xattr_get(caller_of(handle), handle->inode, name, value, size, err);
}

int64_t supermini_node_listxattr(struct supermini_node *handle, char *names, size_t size,
                                 struct supermini_error *err)
{
    return xattr_list(caller_of(handle), handle->inode, names, size, err);
}

int supermini_node_setxattr(struct supermini_node *handle, const char *name, const void *value,
                            size_t size, uint32_t flags, struct supermini_error *err)
{
    if (check_flags(flags, SUPERMINI_XATTR_REPLACE, err) < 0 ||
        volume_begin_change(volume_of(handle->inode->fs), err) < 0)
        return -1;
    return xattr_write(caller_of(handle), handle->inode, (struct xattr){name, value, size}, flags,
                       err);
}

int supermini_node_removexattr(struct supermini_node *handle, const char *name,
                               struct supermini_error *err)
{
    return volume_begin_change(volume_of(handle->inode->fs), err) < 0
               ? -1
               : xattr_remove(caller_of(handle), handle->inode, name, err);
}

int supermini_node_open(struct supermini_node *handle, uint32_t flags, struct supermini_file **file,
                        struct supermini_error *err)
{
    return file_open(caller_of(handle), handle->inode, "an open file", flags, file, err);
}
