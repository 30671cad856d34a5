/* Reading and changing a file through a handle. Each change is one operation with the new times. */
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/content.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/read_ahead.h"

static struct supermini *volume_behind(const struct supermini_file *file)
{
    return volume_of(file->open->inode->fs);
}

static int blame(const struct supermini_file *file, struct supermini_error *err)
{
    return volume_blame(volume_behind(file), file->open->path, err);
}

static int check_access(const struct supermini_file *file, uint32_t access,
                        struct supermini_error *err)
{
    return file->access & access ? 0
                                 : fail(err, EBADF, "the file is not open for %s",
                                        access == R_OK ? "reading" : "writing");
}

uint64_t supermini_file_size(const struct supermini_file *file)
{
    return file_size(file->open->inode);
}

int64_t supermini_file_read(struct supermini_file *file, void *buffer, size_t length,
                            uint64_t offset, struct supermini_error *err)
{
    struct inode *inode = file->open->inode;

    if (check_access(file, R_OK, err) < 0)
        return blame(file, err);
    if (offset >= file_size(inode))
        return 0;

    const uint64_t total = min_u64(length, file_size(inode) - offset);
    const uint64_t stored = min_u64(total, inode->size - min_u64(offset, inode->size));
    struct sink sink = sink_to_memory(&buffer);

    sink.reads_once = read_ahead(file->open, offset, offset + total);
    if (content_read(inode, offset, stored, sink, err) < 0)
        return blame(file, err);
    if (stored < total)
        memcpy(buffer, file->open->delayed.items + (offset + stored - inode->size), total - stored);
    return (int64_t)total;
}

static int check_writable(const struct supermini_file *file, struct supermini_error *err)
{
    return check_access(file, W_OK, err) < 0 ? -1 : volume_begin_change(volume_behind(file), err);
}

/* An entry that another program made gets room for its times. On a full volume the change goes
 * ahead without new times. */
static int begin_change(const struct supermini_file *file, struct supermini_error *err)
{
    if (check_writable(file, err) < 0)
        return -1;
    file->open->has_changed = true;
    if (attributes_make_room(file->open->inode, err) < 0 && err->code != ENOSPC)
        return -1;
    return attributes_drop_privileges(&volume_behind(file)->caller, file->open->inode, err);
}

/* Finishes a change that gave `result`. */
static int end_change(const struct supermini_file *file, int result, struct supermini_error *err)
{
    return result < 0 || volume_behind(file)->trash_hooks->recount(file->open->inode, err) < 0
               ? blame(file, err)
               : 0;
}

/* The last step of an operation that has changed the file's contents with that result. */
static int note_write(const struct supermini_file *file, int result, struct supermini_error *err)
{
    return result < 0 ? -1 : attributes_touch(file->open->inode, err);
}

static int write_through(const struct supermini_file *file, const void *buffer, uint64_t length,
                         uint64_t offset, struct supermini_error *err)
{
    struct inode *inode = file->open->inode;

    delalloc_plan_growth(file->open, offset + length);
    return run_operation(
        inode->fs, note_write(file, content_write(inode, offset, buffer, length, err), err), err);
}

static int write_bytes(const struct supermini_file *file, const void *buffer, uint64_t length,
                       uint64_t offset, struct supermini_error *err)
{
    struct supermini *volume = volume_behind(file);
    const int is_delayed = delalloc_write(file->open, buffer, length, offset, err);

    if (is_delayed != 0)
        return is_delayed < 0 ? -1 : run_operation(&volume->fs, note_write(file, 0, err), err);
    if (write_through(file, buffer, length, offset, err) == 0)
        return 0;
    /* The other files have reserved for the worst case, so flushing them may leave room. */
    if (err->code != ENOSPC || !volume->fs.space.delalloc_reserved ||
        delalloc_flush_all(volume, err) < 0)
        return -1;
    return write_through(file, buffer, length, offset, err);
}

int supermini_file_write(struct supermini_file *file, const void *buffer, size_t length,
                         uint64_t offset, struct supermini_error *err)
{
    if ((length > 0 ? begin_change(file, err) : check_writable(file, err)) < 0)
        return blame(file, err);
    return length > 0 ? end_change(file, write_bytes(file, buffer, length, offset, err), err) : 0;
}

int supermini_file_append(struct supermini_file *file, const void *buffer, size_t length,
                          struct supermini_error *err)
{
    return supermini_file_write(file, buffer, length, supermini_file_size(file), err);
}

/* The margins allow for a directory that grows meanwhile, by at most an eighth of the free
 * space. */
bool supermini_file_has_room(struct supermini_file *file, size_t length, uint64_t offset)
{
    struct inode *inode = file->open->inode;
    const struct fs *fs = inode->fs;
    const uint64_t end = offset + length;
    /* Each unit of a sparse file may be a hole of its own, with blocks to describe it. */
    const uint64_t new_bytes = content_is_sparse(inode) ? 8 * min_u64(length, UINT32_MAX)
                                                        : end - min_u64(end, inode->size);
    struct supermini_error ignored;

    return file->access & W_OK && volume_of(fs)->changing && !device_is_broken(fs->device) &&
           offset <= INT64_MAX - length && format_check_size(fs->format, end, &ignored) == 0 &&
           fs->format->measure(inode, &(uint64_t){0}, &(uint64_t){0}, &ignored) == 0 &&
           fs->format->worst_case_blocks(fs, new_bytes + MIB) <= space_available(&fs->space) / 2;
}

static int truncate_to(const struct supermini_file *file, uint64_t size,
                       struct supermini_error *err)
{
    if (content_truncate(file->open->inode, size, err) < 0)
        return -1;
    delalloc_drop(file->open);
    file->open->was_empty |= size == 0;
    return note_write(file, 0, err);
}

int supermini_file_truncate(struct supermini_file *file, uint64_t size, struct supermini_error *err)
{
    struct inode *inode = file->open->inode;

    if (begin_change(file, err) < 0 || (size > inode->size && delalloc_flush(file->open, err) < 0))
        return blame(file, err);
    delalloc_plan_growth(file->open, size);
    return end_change(file, run_operation(inode->fs, truncate_to(file, size, err), err), err);
}

int supermini_file_allocate_range(struct supermini_file *file, uint64_t offset, uint64_t length,
                                  struct supermini_error *err)
{
    struct inode *inode = file->open->inode;

    if (begin_change(file, err) < 0 || delalloc_flush(file->open, err) < 0)
        return blame(file, err);
    delalloc_plan_growth(file->open, offset + length);
    return end_change(
        file, run_operation(inode->fs, content_allocate(inode, offset, length, err), err), err);
}

int supermini_file_allocate(struct supermini_file *file, uint64_t size, struct supermini_error *err)
{
    return supermini_file_allocate_range(file, 0, size, err);
}

static int clear(struct supermini_file *file, uint64_t offset, uint64_t length,
                 typeof(content_zero) *how, struct supermini_error *err)
{
    struct inode *inode = file->open->inode;
    const uint64_t start = min_u64(offset, file_size(inode));
    const uint64_t end = start + min_u64(length, file_size(inode) - start);

    if (begin_change(file, err) < 0 || delalloc_flush(file->open, err) < 0)
        return blame(file, err);
    return end_change(
        file, run_operation(inode->fs, note_write(file, how(inode, start, end, err), err), err),
        err);
}

int supermini_file_zero(struct supermini_file *file, uint64_t offset, uint64_t length,
                        struct supermini_error *err)
{
    return clear(file, offset, length, content_zero, err);
}

int supermini_file_punch(struct supermini_file *file, uint64_t offset, uint64_t length,
                         struct supermini_error *err)
{
    return clear(file, offset, length, content_punch, err);
}

/* Delayed data only ever follows a file without holes. */
int64_t supermini_file_seek(struct supermini_file *file, uint64_t offset, enum supermini_seek what,
                            struct supermini_error *err)
{
    struct inode *inode = file->open->inode;
    int64_t found = (int64_t)(what == SUPERMINI_SEEK_DATA ? offset : file_size(inode));

    if (what > SUPERMINI_SEEK_HOLE)
        found = fail(err, EINVAL, "unknown way to seek: %u", what);
    else if (offset >= file_size(inode))
        found = fail_code(err, ENXIO);
    else if (file->open->delayed.count == 0)
        found = content_seek(inode, offset, what, err);
    return found < 0 ? blame(file, err) : found;
}
