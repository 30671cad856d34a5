#include "fs/volume/core/handles.h"

#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/file.h"
#include "fs/volume/core/job.h"
#include "fs/volume/core/names.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/special.h"

struct supermini_node {
    struct inode *inode;
    uint64_t references;
    LIST_ENTRY(supermini_node) link;
};

static int hand_out(struct inode *inode, struct supermini_node **handle,
                    struct supermini_error *err)
{
    if (!inode)
        return fail_code(err, ENOENT);
    if (!inode->handle) {
        inode->handle = calloc(1, sizeof *inode->handle);
        if (!inode->handle)
            return fail_code(err, ENOMEM);
        inode->handle->inode = inode_hold(inode);
        LIST_INSERT_HEAD(&volume_of(inode->fs)->handles, inode->handle, link);
    }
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
        handle->inode->handle = NULL;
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

    return place_find_in(directory->inode, name, &place, err) < 0
               ? -1
               : hand_out(place.inode, handle, err);
}

struct supermini_stat supermini_node_stat(const struct supermini_node *handle)
{
    return inode_describe(handle->inode);
}

int supermini_node_list(struct supermini_node *handle, const struct supermini_visitor *visitor,
                        const struct supermini_observer *observer, struct supermini_error *err)
{
    struct inode *directory = handle->inode;
    struct job job = {.volume = volume_of(directory->fs), .observer = observer};
    struct dir_entry entry;
    enum next_result next;

    if (!inode_is_directory(directory))
        return fail_code(err, ENOTDIR);
    if (permit(directory, R_OK, err) < 0)
        return -1;
    for (uint64_t cursor = 0;
         (next = directory->fs->format->next(directory, &cursor, &entry, err)) > NEXT_END;) {
        AUTO_INODE struct inode *inode =
            next == NEXT_ENTRY ? inode_get(directory, &entry, err) : NULL;
        const struct supermini_entry found = {.path = entry.name,
                                              .name = entry.name,
                                              .depth = 1,
                                              .stat = inode ? inode_describe(inode)
                                                            : (struct supermini_stat){0}};

        if (inode ? visitor->visit(visitor->context, &found, err) < 0
                  : job_absorb(&job, -1, next == NEXT_ENTRY ? entry.name : NULL, err) < 0)
            return -1;
    }
    return job_result(&job, next == NEXT_END ? 0 : -1);
}

static int begin_change_at(struct supermini_node *directory, const char *name, struct place *place,
                           struct supermini_error *err)
{
    return volume_begin_change(volume_of(directory->inode->fs), err) < 0
               ? -1
               : place_find_in(directory->inode, name, place, err);
}

static int create_ordinary(struct place *place, uint32_t mode, struct supermini_node **handle,
                           struct supermini_error *err)
{
    const enum supermini_kind kind = S_ISDIR(mode) ? SUPERMINI_DIRECTORY : SUPERMINI_FILE;

    if (name_create(place, kind, (struct size_hint){0}, err) < 0)
        return -1;

    struct supermini_attributes attributes = place->inode->attributes;

    attributes.mode = (attributes.mode & (S_IFMT | S_ISGID)) | (mode & PERMISSION_BITS);
    attributes.atime = attributes.mtime = fs_now(place->inode->fs);
    return attributes_hold(place->inode, &attributes, err) < 0
               ? -1
               : hand_out(place->inode, handle, err);
}

int supermini_node_create(struct supermini_node *directory, const char *name,
                          const struct supermini_attributes *kind, const char *target,
                          struct supermini_node **handle, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (begin_change_at(directory, name, &place, err) < 0)
        return -1;
    if (S_ISDIR(kind->mode) || S_ISREG(kind->mode))
        return create_ordinary(&place, kind->mode, handle, err);
    return special_create_at(&place, kind, target, false, err) < 0
               ? -1
               : hand_out(place.inode, handle, err);
}

/* A kernel never revives a directory that it has seen removed, so a restored one needs a new
 * handle. */
static void part_with_removed(struct inode *inode)
{
    if (inode && inode_is_directory(inode) && inode_is_deleted(inode))
        inode->handle = NULL;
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

    if (begin_change_at(from_directory, from_name, &from, err) < 0 ||
        place_find_in(to_directory->inode, to_name, &to, err) < 0)
        return -1;
    if (how == SUPERMINI_RENAME_EXCHANGE)
        return name_exchange(&from, &to, err);
    if (how == SUPERMINI_RENAME_NO_REPLACE && to.inode)
        return fail_code(err, EEXIST);
    if (name_move(&from, &to, err) < 0)
        return -1;
    part_with_removed(to.inode);
    return inodes_finish_links(from.inode->fs, err);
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
    if (changes & (SUPERMINI_SET_UID | SUPERMINI_SET_GID) &&
        attributes_require(handle->inode->fs, "owners", err) < 0)
        return -1;
    return volume_begin_change(volume_of(handle->inode->fs), err) < 0
               ? -1
               : attributes_change(handle->inode, attributes, changes, err);
}

int supermini_node_open(struct supermini_node *handle, uint32_t flags, struct supermini_file **file,
                        struct supermini_error *err)
{
    return file_open_inode(handle->inode, "an open file", flags, file, err);
}
