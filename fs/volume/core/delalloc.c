#include "fs/volume/core/delalloc.h"

#include <stdlib.h>
#include <string.h>

#include "fs/volume/core/content.h"

#define MAX_BUFFER (8 * MIB)
#define MAX_ALL_BUFFERS (32 * MIB)
/* Once a file has outgrown one buffer, a write of this size gains nothing from being delayed. */
#define LARGE_WRITE (128 * KIB)
#define MIN_WINDOW (256 * KIB)

static void set_reservation(struct open_file *file, uint64_t blocks)
{
    struct space *space = &file->inode->fs->space;

    space->delalloc_reserved = space->delalloc_reserved - file->reserved_blocks + blocks;
    file->reserved_blocks = blocks;
}

void delalloc_drop(struct open_file *file)
{
    struct supermini *volume = volume_of(file->inode->fs);

    set_reservation(file, 0);
    volume->delalloc_bytes -= file->delayed.capacity;
    if (file->delayed.capacity > volume->spare_buffer.capacity) {
        free(volume->spare_buffer.items);
        volume->spare_buffer = (delalloc_buffer){file->delayed.items, 0, file->delayed.capacity};
    } else {
        free(file->delayed.items);
    }
    file->delayed = (delalloc_buffer){0};
}

/* A file that keeps growing gets room to become eight times as long, so that it has few extents
 * however its writes mingle with those of others. */
void delalloc_plan_growth(const struct open_file *file, uint64_t size)
{
    const struct fs *fs = file->inode->fs;
    const uint64_t most = space_available(&fs->space) / 8 * fs->block_size;
    const bool is_complete = file->opens == 0 && file->was_empty;
    const bool is_growing = !is_complete && (file->inode->size > 0 || size >= MIB);

    file->inode->window =
        is_growing ? min_u64(max_u64(7 * min_u64(size, most), MIN_WINDOW), most) : 0;
}

int delalloc_flush(struct open_file *file, struct supermini_error *err)
{
    if (!file || file->delayed.count == 0)
        return 0;

    struct inode *inode = file->inode;
    const uint64_t reserved = file->reserved_blocks;

    set_reservation(file, 0);
    delalloc_plan_growth(file, file_size(inode));
    if (content_append(inode, file->delayed.items, file->delayed.count, err) < 0) {
        set_reservation(file, reserved);
        return -1;
    }
    delalloc_drop(file);
    return volume_of(inode->fs)->trash_hooks->recount(inode, err);
}

int delalloc_flush_all(struct supermini *volume, struct supermini_error *err)
{
    struct open_file *file;
    struct supermini_error failure;
    int result = 0;

    LIST_FOREACH (file, &volume->open_files, link) {
        if (delalloc_flush(file, &failure) < 0) {
            *err = failure;
            result = volume_blame(volume, file->path, err);
        }
    }
    return result;
}

static int grow_buffer(struct open_file *file, uint64_t count, struct supermini_error *err)
{
    struct supermini *volume = volume_of(file->inode->fs);

    volume->delalloc_bytes -= file->delayed.capacity;
    if (!file->delayed.items) {
        file->delayed = volume->spare_buffer;
        volume->spare_buffer = (delalloc_buffer){0};
    }

    const int result = array_reserve(&file->delayed, count, err);

    volume->delalloc_bytes += file->delayed.capacity;
    return result;
}

/* Returns 1 if the buffer took the bytes, 0 if they have to go to the device, or -1. */
static int write_to_buffer(struct open_file *file, const void *bytes, uint64_t length,
                           uint64_t offset, struct supermini_error *err)
{
    const struct fs *fs = file->inode->fs;
    const uint64_t start = offset - file->inode->size;

    if (content_is_sparse(file->inode) || offset < file->inode->size ||
        start > file->delayed.count || length > MAX_BUFFER - start)
        return 0;
    if (file->delayed.count == 0 && file->inode->size >= MAX_BUFFER && length >= LARGE_WRITE)
        return 0;

    const uint64_t count = max_u64(file->delayed.count, start + length);
    const uint64_t blocks = fs->format->worst_case_blocks(fs, count);

    /* Near a full volume only the real allocation can tell whether the bytes fit. */
    if (blocks - file->reserved_blocks > space_available(&fs->space))
        return 0;
    if (format_check_size(fs->format, offset + length, err) < 0 ||
        grow_buffer(file, count, err) < 0)
        return -1;
    set_reservation(file, blocks);
    memcpy(file->delayed.items + start, bytes, length);
    file->delayed.count = count;
    return 1;
}

int delalloc_write(struct open_file *file, const void *bytes, uint64_t length, uint64_t offset,
                   struct supermini_error *err)
{
    struct supermini *volume = volume_of(file->inode->fs);

    if (volume->delalloc_bytes > MAX_ALL_BUFFERS && delalloc_flush_all(volume, err) < 0)
        return -1;

    const int is_delayed = write_to_buffer(file, bytes, length, offset, err);
    const bool is_in_place = offset <= file->inode->size && length <= file->inode->size - offset;

    return is_delayed != 0 || is_in_place ? is_delayed : delalloc_flush(file, err);
}
