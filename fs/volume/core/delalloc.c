#include "fs/volume/core/delalloc.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/content.h"
#include "fs/volume/trash/retention.h"

#define MAX_BUFFER (8 * MIB)
#define MAX_ALL_BUFFERS (32 * MIB)

/* A write of this size that follows a full tail gains nothing from being copied into the next. */
#define LARGE_WRITE (128 * KIB)

#define MIN_WINDOW (256 * KIB)

static void set_reservation(struct supermini_file *file, uint64_t blocks)
{
    struct space *space = &file->volume->fs.space;

    space->delalloc_reserved = space->delalloc_reserved - file->reserved_blocks + blocks;
    file->reserved_blocks = blocks;
}

void delalloc_drop(struct supermini_file *file)
{
    struct supermini *volume = file->volume;

    set_reservation(file, 0);
    volume->delalloc_bytes -= file->tail.capacity;
    if (file->tail.capacity > volume->spare_buffer.capacity) {
        free(volume->spare_buffer.items);
        volume->spare_buffer = (delalloc_buffer){file->tail.items, 0, file->tail.capacity};
    } else {
        free(file->tail.items);
    }
    file->tail = (delalloc_buffer){0};
}

/* One that keeps growing gets room to become eight times as long, so that it has few extents
 * however its writes mingle with those of others. */
void file_plan_growth(const struct supermini_file *file, uint64_t size)
{
    const struct fs *fs = file->inode->fs;
    const uint64_t most = space_available(&fs->space) / 8 * fs->block_size;
    const bool is_whole = file->opens == 0 && file->was_empty;
    const bool is_growing = !is_whole && (file->inode->size > 0 || size >= MIB);

    file->inode->window =
        is_growing ? min_u64(max_u64(7 * min_u64(size, most), MIN_WINDOW), most) : 0;
}

static int write_through(struct supermini_file *file, const void *buffer, uint64_t length,
                         uint64_t offset, struct supermini_error *err)
{
    file_plan_growth(file, offset + length);
    return content_write_memory(file->inode, offset, buffer, length, err);
}

int delalloc_flush(struct supermini_file *file, struct supermini_error *err)
{
    const uint64_t delalloc_reserved = file->reserved_blocks;

    if (file->tail.count == 0)
        return 0;
    set_reservation(file, 0);
    if (write_through(file, file->tail.items, file->tail.count, file->inode->size, err) < 0) {
        set_reservation(file, delalloc_reserved);
        return -1;
    }
    delalloc_drop(file);
    return retention_note_change(file->inode, err);
}

int delalloc_flush_all(struct supermini *volume, struct supermini_error *err)
{
    struct supermini_file *file;
    struct supermini_error failure;
    int result = 0;

    LIST_FOREACH (file, &volume->files, link) {
        if ((file->tail.count > 0 && fs_pace(&volume->fs, &failure) < 0) ||
            delalloc_flush(file, &failure) < 0) {
            *err = failure;
            result = volume_blame(volume, file->path, err);
        }
    }
    return result;
}

static int grow_buffer(struct supermini_file *file, uint64_t count, struct supermini_error *err)
{
    struct supermini *volume = file->volume;

    volume->delalloc_bytes -= file->tail.capacity;
    if (!file->tail.items) {
        file->tail = volume->spare_buffer;
        volume->spare_buffer = (delalloc_buffer){0};
    }

    const int result = array_reserve(&file->tail, count, err);

    volume->delalloc_bytes += file->tail.capacity;
    return result;
}

/* Returns 1 if the tail took the bytes, 0 if they have to go to the device, or -1. */
static int write_to_buffer(struct supermini_file *file, const void *buffer, uint64_t length,
                           uint64_t offset, struct supermini_error *err)
{
    struct supermini *volume = file->volume;
    const struct fs *fs = &volume->fs;
    const uint64_t start = offset - file->inode->size;

    if (offset < file->inode->size || start > file->tail.count || length > MAX_BUFFER - start)
        return 0;
    if (file->tail.count == 0 && file->inode->size >= MAX_BUFFER && length >= LARGE_WRITE)
        return 0;

    const uint64_t count = max_u64(file->tail.count, start + length);
    const uint64_t blocks = fs->format->worst_case_blocks(fs, count);

    /* Near a full volume only the real allocation can tell whether the bytes fit. */
    if (blocks - file->reserved_blocks > space_available(&fs->space))
        return 0;
    if (format_check_size(fs->format, offset + length, err) < 0 ||
        grow_buffer(file, count, err) < 0)
        return -1;
    set_reservation(file, blocks);
    memcpy(file->tail.items + start, buffer, length);
    file->tail.count = count;
    return 1;
}

int file_write(struct supermini_file *file, const void *buffer, uint64_t length, uint64_t offset,
               struct supermini_error *err)
{
    struct supermini *volume = file->volume;

    if (volume->delalloc_bytes > MAX_ALL_BUFFERS && delalloc_flush_all(volume, err) < 0)
        return -1;

    const int kept = length ? write_to_buffer(file, buffer, length, offset, err) : 1;

    if (kept != 0)
        return kept < 0 ? -1 : 0;

    const bool is_in_place = offset <= file->inode->size && length <= file->inode->size - offset;

    if (!is_in_place && delalloc_flush(file, err) < 0)
        return -1;
    /* The other files' promises are for the worst case, so storing them may leave room. */
    if (write_through(file, buffer, length, offset, err) == 0)
        return 0;
    if (err->code != ENOSPC || !volume->fs.space.delalloc_reserved ||
        delalloc_flush_all(volume, err) < 0)
        return -1;
    return write_through(file, buffer, length, offset, err);
}
