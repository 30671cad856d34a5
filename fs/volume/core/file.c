/* Opening and closing. file_io.c has what is done in between. */
#include "fs/volume/core/file.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/arguments.h"
#include "fs/volume/core/create.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/permissions.h"

static int share(struct inode *inode, const char *path, struct supermini_error *err)
{
    struct open_file *open = malloc(sizeof *open);
    char *copy = strdup(path);

    if (!open || !copy) {
        free(open);
        free(copy);
        return fail_code(err, ENOMEM);
    }
    *open =
        (struct open_file){.inode = inode_hold(inode), .path = copy, .was_empty = inode->size == 0};
    LIST_INSERT_HEAD(&volume_of(inode->fs)->open_files, open, link);
    inode->open_file = open;
    return 0;
}

static int add_handle(struct inode *inode, const char *path, uint32_t access,
                      struct supermini_file **file, struct supermini_error *err)
{
    if (!inode->open_file && share(inode, path, err) < 0)
        return -1;

    struct open_file *open = inode->open_file;
    struct supermini_file *handle =
        &open->handles[(access & R_OK ? 1 : 0) | (access & W_OK ? 2 : 0)];

    *handle = (struct supermini_file){.open = open, .access = access};
    open->opens++;
    *file = handle;
    return 0;
}

static uint32_t access_asked(uint32_t flags)
{
    return (flags & SUPERMINI_TO_READ ? R_OK : 0) |
           (flags & (SUPERMINI_TO_WRITE | SUPERMINI_TRUNCATE) ? W_OK : 0);
}

/* The mode of a new handle. A file's creator comes without an inode: it may use the file whatever
 * the permissions are. */
static uint32_t access_granted(const struct credentials *who, struct inode *inode, uint32_t flags)
{
    struct supermini_error ignored;

    if (who->is_enforced && flags & (SUPERMINI_TO_READ | SUPERMINI_TO_WRITE))
        return access_asked(flags);
    return (!inode || permit(who, inode, R_OK, &ignored) == 0 ? R_OK : 0) |
           (!inode || permit(who, inode, W_OK, &ignored) == 0 ? W_OK : 0);
}

static int check_openable(const struct credentials *who, struct inode *inode, uint32_t flags,
                          struct supermini_error *err)
{
    if (check_flags(flags, SUPERMINI_TO_WRITE, err) < 0)
        return -1;
    if (!inode_is_regular(inode))
        return inode_is_directory(inode) ? fail_code(err, EISDIR)
                                         : fail(err, EINVAL, "not a regular file");
    return permit(who, inode, access_asked(flags), err);
}

int file_open(const struct credentials *who, struct inode *inode, const char *path, uint32_t flags,
              struct supermini_file **file, struct supermini_error *err)
{
    struct supermini_file *opened;

    if (check_openable(who, inode, flags, err) < 0 ||
        add_handle(inode, path, access_granted(who, inode, flags), &opened, err) < 0)
        return volume_blame(volume_of(inode->fs), path, err);
    if (flags & SUPERMINI_TRUNCATE && supermini_file_truncate(opened, 0, err) < 0) {
        supermini_file_close(opened, &(struct supermini_error){0});
        return -1;
    }
    *file = opened;
    return 0;
}

int supermini_file_open(struct supermini *volume, const char *path, uint32_t flags,
                        struct supermini_file **file, struct supermini_error *err)
{
    const struct credentials *who = &volume->caller;
    const bool is_exclusive = flags & SUPERMINI_EXCLUSIVE;
    AUTO_PLACE struct place place = {0};

    if (check_flags(flags, SUPERMINI_TO_WRITE, err) < 0 ||
        place_find(volume, who, path, is_exclusive ? KEEP_LINK : FOLLOW_LINK, &place, err) < 0)
        return volume_blame(volume, path, err);
    if (place.inode && !(flags & SUPERMINI_CREATE && is_exclusive))
        return file_open(who, place.inode, path, flags, file, err);
    if ((flags & SUPERMINI_CREATE ? volume_begin_change(volume, err) : fail_code(err, ENOENT)) <
            0 ||
        create_file(&place, &(struct creation){.kind = S_IFREG}, err) < 0 ||
        add_handle(place.inode, path, access_granted(who, NULL, flags), file, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

/* A retained file counts too, since it may be restored. */
static int compact(struct inode *inode, struct supermini_error *err)
{
    struct fs *fs = inode->fs;

    if (!fs_has(fs, FS_CAP_HOLES) || !inode_has_name(inode) || device_is_broken(fs->device))
        return 0;
    return run_operation(fs, fs->format->compact(inode, err), err) < 0
               ? -1
               : volume_of(fs)->trash_hooks->recount(inode, err);
}

static int close_last(struct open_file *open, struct supermini_error *err)
{
    struct inode *inode = open->inode;
    struct supermini *volume = volume_of(inode->fs);
    int result = 0;

    /* An orphan's data still matters if it can be opened again through its node. */
    if ((inode_has_name(inode) || inode->handle) && delalloc_flush(open, err) < 0)
        result = volume_blame(volume, open->path, err);
    if (result == 0 && open->has_changed && compact(inode, err) < 0)
        result = volume_blame(volume, open->path, err);
    if (open->was_empty && volume->changing)
        inode_drop_window(inode);
    delalloc_drop(open);
    LIST_REMOVE(open, link);
    inode->open_file = NULL;
    inode_put(inode);
    free(open->path);
    free(open);
    return result;
}

int supermini_file_close(struct supermini_file *file, struct supermini_error *err)
{
    return --file->open->opens == 0 ? close_last(file->open, err) : 0;
}

int files_close_all(struct supermini *volume, struct supermini_error *err)
{
    struct supermini_error failure;
    int result = 0;

    while (!LIST_EMPTY(&volume->open_files)) {
        struct open_file *open = LIST_FIRST(&volume->open_files);

        open->opens = 0;
        if (close_last(open, &failure) < 0) {
            *err = failure;
            result = -1;
        }
    }
    return result;
}
