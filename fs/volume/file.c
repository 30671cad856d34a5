#include "fs/volume/file.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/attributes.h"
#include "fs/volume/content.h"
#include "fs/volume/names.h"
#include "fs/volume/permissions.h"
#include "fs/volume/read_ahead.h"
#include "fs/volume/retention.h"
#include "fs/volume/tail.h"

uint64_t files_retained_blocks(const struct supermini *volume)
{
    const struct supermini_file *file;
    struct supermini_error ignored;
    uint64_t sum = 0;
    uint64_t blocks;

    LIST_FOREACH (file, &volume->files, link)
        if (file->node->is_retained && file->node->parent &&
            volume->fs.format->measure(file->node, &blocks, &(uint64_t){0}, &ignored) == 0)
            sum += blocks;
    return sum;
}

uint64_t supermini_file_size(const struct supermini_file *file)
{
    return file->node->size + file->tail.count;
}

/* Another program's entry gets room for its times. Without space it goes on without them. */
static int begin_change(struct supermini_file *file, struct supermini_error *err)
{
    if (volume_begin_change(file->volume, err) < 0)
        return -1;
    return node_make_room_for_attributes(file->node, err) < 0 && err->code != ENOSPC ? -1 : 0;
}

static int finish_change(struct supermini_file *file, struct supermini_error *err)
{
    struct node *node = file->node;

    if (user_is_restricted(node->fs))
        node->attributes.mode = mode_without_set_id(node->attributes.mode);
    return attributes_touch(node, err) < 0 ? -1 : retention_note_change(node, err);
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
           fs->format->measure(file->node, &(uint64_t){0}, &(uint64_t){0}, &ignored) == 0 &&
           fs->format->worst_case_blocks(fs, end - min_u64(end, file->node->size) + MIB) <=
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
    const uint64_t stored = min_u64(total, file->node->size - min_u64(offset, file->node->size));
    struct sink sink = sink_to_memory(&buffer);

    sink.reads_once = read_ahead(file, offset, offset + total);
    if (content_read(file->node, offset, stored, sink, err) < 0)
        return volume_blame(file->volume, file->path, err);
    if (stored < total)
        memcpy(buffer, file->tail.items + (offset + stored - file->node->size), total - stored);
    return (int64_t)total;
}

static int truncate_to(struct supermini_file *file, uint64_t size, struct supermini_error *err)
{
    if (begin_change(file, err) < 0)
        return -1;
    if (size > file->node->size && file_store_tail(file, err) < 0)
        return -1;
    file_plan_growth(file, size);
    if (content_truncate(file->node, size, err) < 0)
        return -1;
    file_drop_tail(file);
    file->was_empty |= size == 0;
    return finish_change(file, err);
}

int supermini_file_truncate(struct supermini_file *file, uint64_t size, struct supermini_error *err)
{
    return truncate_to(file, size, err) < 0 ? volume_blame(file->volume, file->path, err) : 0;
}

int supermini_file_allocate(struct supermini_file *file, uint64_t size, struct supermini_error *err)
{
    if (begin_change(file, err) < 0 || file_store_tail(file, err) < 0)
        return volume_blame(file->volume, file->path, err);
    file_plan_growth(file, size);
    if (content_allocate(file->node, size, err) < 0 || retention_note_change(file->node, err) < 0)
        return volume_blame(file->volume, file->path, err);
    return 0;
}

int supermini_file_zero(struct supermini_file *file, uint64_t offset, uint64_t length,
                        struct supermini_error *err)
{
    const uint64_t size = supermini_file_size(file);
    const uint64_t start = min_u64(offset, size);

    if (begin_change(file, err) < 0 || file_store_tail(file, err) < 0 ||
        content_zero(file->node, start, start + min_u64(length, size - start), err) < 0 ||
        finish_change(file, err) < 0)
        return volume_blame(file->volume, file->path, err);
    return 0;
}

static int add_handle(struct supermini *volume, struct node *node, const char *path,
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
        .volume = volume, .node = node_hold(node), .path = copy, .was_empty = node->size == 0};
    LIST_INSERT_HEAD(&volume->files, file, link);
    node->file = file;
    return 0;
}

static int check_openable(const struct node *node, uint32_t flags, struct supermini_error *err)
{
    if (!node_is_regular(node))
        return node_is_directory(node) ? fail_code(err, EISDIR)
                                       : fail(err, EINVAL, "not a regular file");
    return permit(node,
                  (flags & SUPERMINI_TO_READ ? R_OK : 0) |
                      (flags & (SUPERMINI_TO_WRITE | SUPERMINI_TRUNCATE) ? W_OK : 0),
                  err);
}

int file_open_node(struct node *node, const char *path, uint32_t flags,
                   struct supermini_file **file, struct supermini_error *err)
{
    struct supermini *volume = volume_of(node->fs);
    struct supermini_error ignored;

    if (check_openable(node, flags, err) < 0 ||
        (!node->file && add_handle(volume, node, path, err) < 0))
        return volume_blame(volume, path, err);

    struct supermini_file *opened = node->file;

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
    if (flags & SUPERMINI_CREATE && (!place.node || flags & SUPERMINI_EXCLUSIVE)) {
        if (volume_begin_change(volume, err) < 0 ||
            name_create(&place, SUPERMINI_FILE, (struct forecast){0}, err) < 0)
            return volume_blame(volume, path, err);
        flags = 0; /* its creator may use it, whatever its mode */
    }
    if (place.node)
        return file_open_node(place.node, path, flags, file, err);
    error_set_code(err, ENOENT);
    return volume_blame(volume, path, err);
}

static int close_for_good(struct supermini_file *file, struct supermini_error *err)
{
    int result = 0;

    /* One without a name can still be opened by its handle. */
    if ((node_has_name(file->node) || file->node->handle) && file->tail.count > 0 &&
        (fs_pace(file->node->fs, err) < 0 || file_store_tail(file, err) < 0))
        result = volume_blame(file->volume, file->path, err);
    if (file->was_empty && file->volume->changing)
        node_drop_headroom(file->node);
    file_drop_tail(file);
    LIST_REMOVE(file, link);
    file->node->file = NULL;
    node_put(file->node);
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
    free(volume->spare_tail.items);
    volume->spare_tail = (tail_buffer){0};
    return result;
}
