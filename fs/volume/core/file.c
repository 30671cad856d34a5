#include "fs/volume/core/file.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/content.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/names.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/read_ahead.h"
#include "fs/volume/trash/retention.h"

uint64_t files_retained_blocks(const struct supermini *volume)
{
    const struct supermini_file *file;
    struct supermini_error ignored;
    uint64_t sum = 0;
    uint64_t blocks;

    LIST_FOREACH (file, &volume->files, link)
        if (file->inode->is_retained && file->inode->parent &&
            volume->fs.format->measure(file->inode, &blocks, &(uint64_t){0}, &ignored) == 0)
            sum += blocks;
    return sum;
}

uint64_t supermini_file_size(const struct supermini_file *file)
{
    return file->inode->size + file->tail.count;
}

/* Another program's entry gets room for its times. Without space it goes on without them. */
static int begin_change(struct supermini_file *file, struct supermini_error *err)
{
    if (volume_begin_change(file->volume, err) < 0)
        return -1;
    return inode_make_room_for_attributes(file->inode, err) < 0 && err->code != ENOSPC ? -1 : 0;
}

static int finish_change(struct supermini_file *file, struct supermini_error *err)
{
    struct inode *inode = file->inode;

    if (user_is_restricted(inode->fs))
        inode->attributes.mode = mode_without_set_id(inode->attributes.mode);
    return attributes_touch(inode, err) < 0 ? -1 : retention_note_change(inode, err);
}

int supermini_file_write(struct supermini_file *file, const void *buffer, size_t length,
                         uint64_t offset, struct supermini_error *err)
{
    if (begin_change(file, err) < 0 || file_write(file, buffer, length, offset, err) < 0 ||
        (length > 0 && finish_change(file, err) < 0))
        return volume_blame(file->volume, file->path, err);
    return 0;
}

/* The margins are for a directory that grows on the way, by at most an eighth of what is free. */
bool supermini_file_has_room(struct supermini_file *file, size_t length, uint64_t offset)
{
    const struct fs *fs = &file->volume->fs;
    const uint64_t end = offset + length;
    struct supermini_error ignored;

    return file->volume->changing && !device_is_broken(fs->device) &&
           offset <= INT64_MAX - length && format_check_size(fs->format, end, &ignored) == 0 &&
           fs->format->measure(file->inode, &(uint64_t){0}, &(uint64_t){0}, &ignored) == 0 &&
           fs->format->worst_case_blocks(fs, end - min_u64(end, file->inode->size) + MIB) <=
               space_available(&fs->space) / 2;
}

int supermini_file_append(struct supermini_file *file, const void *buffer, size_t length,
                          struct supermini_error *err)
{
    return supermini_file_write(file, buffer, length, supermini_file_size(file), err);
}

int64_t supermini_file_read(struct supermini_file *file, void *buffer, size_t length,
                            uint64_t offset, struct supermini_error *err)
{
    const uint64_t size = supermini_file_size(file);

    if (offset >= size)
        return 0;

    const uint64_t total = min_u64(length, size - offset);
    const uint64_t stored = min_u64(total, file->inode->size - min_u64(offset, file->inode->size));
    struct sink sink = sink_to_memory(&buffer);

    sink.reads_once = read_ahead(file, offset, offset + total);
    if (content_read(file->inode, offset, stored, sink, err) < 0)
        return volume_blame(file->volume, file->path, err);
    if (stored < total)
        memcpy(buffer, file->tail.items + (offset + stored - file->inode->size), total - stored);
    return (int64_t)total;
}

static int truncate_to(struct supermini_file *file, uint64_t size, struct supermini_error *err)
{
    if (begin_change(file, err) < 0)
        return -1;
    if (size > file->inode->size && delalloc_flush(file, err) < 0)
        return -1;
    file_plan_growth(file, size);
    if (content_truncate(file->inode, size, err) < 0)
        return -1;
    delalloc_drop(file);
    file->was_empty |= size == 0;
    return finish_change(file, err);
}

int supermini_file_truncate(struct supermini_file *file, uint64_t size, struct supermini_error *err)
{
    return truncate_to(file, size, err) < 0 ? volume_blame(file->volume, file->path, err) : 0;
}

int supermini_file_allocate(struct supermini_file *file, uint64_t size, struct supermini_error *err)
{
    if (begin_change(file, err) < 0 || delalloc_flush(file, err) < 0)
        return volume_blame(file->volume, file->path, err);
    file_plan_growth(file, size);
    if (content_allocate(file->inode, size, err) < 0 || retention_note_change(file->inode, err) < 0)
        return volume_blame(file->volume, file->path, err);
    return 0;
}

int supermini_file_zero(struct supermini_file *file, uint64_t offset, uint64_t length,
                        struct supermini_error *err)
{
    const uint64_t size = supermini_file_size(file);
    const uint64_t start = min_u64(offset, size);

    if (begin_change(file, err) < 0 || delalloc_flush(file, err) < 0 ||
        content_zero(file->inode, start, start + min_u64(length, size - start), err) < 0 ||
        finish_change(file, err) < 0)
        return volume_blame(file->volume, file->path, err);
    return 0;
}

static int add_handle(struct supermini *volume, struct inode *inode, const char *path,
                      struct supermini_error *err)
{
    struct supermini_file *file = calloc(1, sizeof *file);
    char *copy = strdup(path);

    if (!file || !copy) {
        free(file);
        free(copy);
        return fail_code(err, ENOMEM);
    }
    *file = (struct supermini_file){
        .volume = volume, .inode = inode_hold(inode), .path = copy, .was_empty = inode->size == 0};
    LIST_INSERT_HEAD(&volume->files, file, link);
    inode->file = file;
    return 0;
}

static int check_openable(const struct inode *inode, uint32_t flags, struct supermini_error *err)
{
    if (!inode_is_regular(inode))
        return inode_is_directory(inode) ? fail_code(err, EISDIR)
                                         : fail(err, EINVAL, "not a regular file");
    return permit(inode,
                  (flags & SUPERMINI_TO_READ ? R_OK : 0) |
                      (flags & (SUPERMINI_TO_WRITE | SUPERMINI_TRUNCATE) ? W_OK : 0),
                  err);
}

int file_open_inode(struct inode *inode, const char *path, uint32_t flags,
                    struct supermini_file **file, struct supermini_error *err)
{
    struct supermini *volume = volume_of(inode->fs);
    struct supermini_error ignored;

    if (check_openable(inode, flags, err) < 0 ||
        (!inode->file && add_handle(volume, inode, path, err) < 0))
        return volume_blame(volume, path, err);

    struct supermini_file *opened = inode->file;

    opened->opens++;
    if (flags & SUPERMINI_TRUNCATE && supermini_file_truncate(opened, 0, err) < 0) {
        supermini_file_close(opened, &ignored);
        return -1;
    }
    *file = opened;
    return 0;
}

int supermini_file_open(struct supermini *volume, const char *path, uint32_t flags,
                        struct supermini_file **file, struct supermini_error *err)
{
    AUTO_PLACE struct place place;

    if (place_find(volume, path, flags & SUPERMINI_EXCLUSIVE ? KEEP_LINK : FOLLOW_LINK, &place,
                   err) < 0)
        return volume_blame(volume, path, err);
    if (flags & SUPERMINI_CREATE && (!place.inode || flags & SUPERMINI_EXCLUSIVE)) {
        if (volume_begin_change(volume, err) < 0 ||
            name_create(&place, SUPERMINI_FILE, (struct size_hint){0}, err) < 0)
            return volume_blame(volume, path, err);
        flags = 0; /* its creator may use it, whatever its mode */
    }
    if (place.inode)
        return file_open_inode(place.inode, path, flags, file, err);
    error_set_code(err, ENOENT);
    return volume_blame(volume, path, err);
}

static int close_for_good(struct supermini_file *file, struct supermini_error *err)
{
    int result = 0;

    /* One without a name can still be opened by its handle. */
    if ((inode_has_name(file->inode) || file->inode->handle) && file->tail.count > 0 &&
        (fs_pace(file->inode->fs, err) < 0 || delalloc_flush(file, err) < 0))
        result = volume_blame(file->volume, file->path, err);
    if (file->was_empty && file->volume->changing)
        inode_drop_window(file->inode);
    delalloc_drop(file);
    LIST_REMOVE(file, link);
    file->inode->file = NULL;
    inode_put(file->inode);
    free(file->path);
    free(file);
    return result;
}

int supermini_file_close(struct supermini_file *file, struct supermini_error *err)
{
    return --file->opens > 0 ? 0 : close_for_good(file, err);
}

int files_close_all(struct supermini *volume, struct supermini_error *err)
{
    struct supermini_error failure;
    int result = 0;

    for (struct supermini_file *file = LIST_FIRST(&volume->files), *next; file; file = next) {
        next = LIST_NEXT(file, link);
        if (close_for_good(file, &failure) < 0) {
            *err = failure;
            result = -1;
        }
    }
    free(volume->spare_buffer.items);
    volume->spare_buffer = (delalloc_buffer){0};
    return result;
}
