#include "fs/volume/core/content.h"

#include "fs/base/error.h"

/* Reading goes in steps, so that the hints stay ahead of it across extents. */
#define READ_STEP MIB

static int map(struct inode *file, uint64_t offset, uint64_t end, bool writing,
               struct mapping *mapping, struct supermini_error *err)
{
    if (file->fs->format->map(file, offset, writing, mapping, err) < 0)
        return -1;
    mapping->length = min_u64(mapping->length, end - offset);
    return 0;
}

/* Advances *hinted, until the bytes between `offset` and there reach the read-ahead limit. */
static int hint_ahead(struct inode *file, uint64_t offset, uint64_t end, uint64_t *hinted,
                      struct supermini_error *err)
{
    struct mapping mapping;

    if (*hinted > offset + DEVICE_READ_AHEAD - READ_STEP)
        return 0;
    end = min_u64(end, offset + DEVICE_READ_AHEAD);
    for (uint64_t cost = *hinted - offset; *hinted < end && cost < DEVICE_READ_AHEAD;) {
        if (map(file, *hinted, end, false, &mapping, err) < 0)
            return -1;
        if (mapping.kind == MAPPED_ON_DEVICE)
            device_hint(file->fs->device, mapping.offset, mapping.length);
        *hinted += mapping.length;
        cost += mapping.length + DEVICE_MERGE_GAP;
    }
    return 0;
}

uint64_t content_hint(struct inode *file, uint64_t offset, uint64_t end)
{
    struct supermini_error ignored; /* it comes again with the read */
    uint64_t hinted = offset;

    hint_ahead(file, offset, min_u64(end, file->size), &hinted, &ignored);
    return hinted;
}

/* Reads one mapping up to `stop`, but a hole up to `end`. Returns its length, or -1. */
static int64_t read_mapping(struct inode *file, uint64_t offset, uint64_t stop, uint64_t end,
                            struct sink sink, struct supermini_error *err)
{
    struct mapping mapping;
    int result;

    if (map(file, offset, end, false, &mapping, err) < 0)
        return -1;

    const uint64_t length =
        mapping.kind == MAPPED_NOWHERE ? mapping.length : min_u64(mapping.length, stop - offset);

    if (mapping.kind == MAPPED_ON_DEVICE)
        result = device_read_to(file->fs->device, mapping.offset, length, sink, err);
    else if (mapping.kind == MAPPED_IN_MEMORY)
        result = sink.drain(sink.context, mapping.bytes, length, err);
    else
        result =
            sink.skip ? sink.skip(sink.context, length, err) : sink_drain_zeros(sink, length, err);
    return result < 0 ? -1 : (int64_t)length;
}

int64_t content_hole_at(struct inode *file, uint64_t offset, struct supermini_error *err)
{
    struct mapping mapping;

    if (map(file, offset, file->size, false, &mapping, err) < 0)
        return -1;
    return mapping.kind == MAPPED_NOWHERE ? (int64_t)mapping.length : 0;
}

int content_read(struct inode *file, uint64_t offset, uint64_t length, struct sink sink,
                 struct supermini_error *err)
{
    const uint64_t end = offset + length;
    uint64_t hinted = offset;

    if (offset == 0 && length > 0)
        file->fs->format->prefetch(file, min_u64(length, READ_STEP));
    while (offset < end) {
        if (hint_ahead(file, offset, end, &hinted, err) < 0)
            return -1;
        /* Small extents reach the limit early; then all that is hinted is read at once. */
        for (const uint64_t stop = min_u64(hinted, offset + READ_STEP); offset < stop;) {
            const int64_t done = read_mapping(file, offset, stop, end, sink, err);

            if (done < 0)
                return -1;
            offset += (uint64_t)done;
        }
        hinted = max_u64(hinted, offset);
    }
    return 0;
}

static int prepare(struct inode *file, uint64_t offset, uint64_t length,
                   struct supermini_error *err)
{
    if (offset > INT64_MAX || length > INT64_MAX - offset)
        return fail_code(err, EFBIG);
    if (format_check_size(file->fs->format, offset + length, err) < 0)
        return -1;
    /* Until the commit, a crash would bring back the old size, over the new bytes. */
    if (file->shrunk && operation_require_commit(file->fs, err) < 0)
        return -1;
    return file->fs->format->allocate(file, offset + length, err);
}

int content_allocate(struct inode *file, uint64_t size, struct supermini_error *err)
{
    return prepare(file, size, 0, err);
}

int content_zero(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err)
{
    struct mapping mapping;

    for (; offset < end; offset += mapping.length)
        if (map(file, offset, end, true, &mapping, err) < 0 ||
            device_zero(file->fs->device, mapping.offset, mapping.length, err) < 0)
            return -1;
    return 0;
}

/* Clearing the rest of the last block lets the next file's data join the same request, and keeps
 * an earlier owner's bytes out of the slack. */
static int extend_to(struct inode *file, uint64_t size, struct supermini_error *err)
{
    struct mapping last;

    if (size <= file->size)
        return 0;
    if (map(file, size - 1, UINT64_MAX, true, &last, err) < 0)
        return -1;

    const uint64_t slack = last.offset + 1;
    const uint64_t block_end =
        file->fs->origin + round_up(slack - file->fs->origin, file->fs->block_size);
    const uint64_t end = min_u64(block_end, last.offset + last.length);

    if (device_zero(file->fs->device, slack, end - slack, err) < 0)
        return -1;
    file->size = size;
    return inode_write(file, err);
}

static int64_t write_prepared(struct inode *file, uint64_t offset, uint64_t length,
                              struct source source, struct supermini_error *err)
{
    struct mapping mapping;
    uint64_t done = 0;

    if (content_zero(file, file->size, offset, err) < 0)
        return -1;
    while (done < length) {
        if (map(file, offset + done, offset + length, true, &mapping, err) < 0)
            return -1;

        const int64_t written =
            device_write_from(file->fs->device, mapping.offset, mapping.length, source, err);

        if (written < 0)
            return -1;
        done += (uint64_t)written;
        if ((uint64_t)written < mapping.length)
            break;
    }
    return extend_to(file, offset + done, err) < 0 ? -1 : (int64_t)done;
}

int64_t content_fill(struct inode *orphan, uint64_t offset, uint64_t length, struct source source,
                     struct supermini_error *err)
{
    if (length == 0)
        return 0;
    return run_operation(orphan->fs, prepare(orphan, offset, length, err), err) < 0
               ? -1
               : write_prepared(orphan, offset, length, source, err);
}

int content_write(struct inode *file, uint64_t offset, const void *buffer, uint64_t length,
                  struct supermini_error *err)
{
    if (length > 0 && (prepare(file, offset, length, err) < 0 ||
                       write_prepared(file, offset, length, source_from_memory(&buffer), err) < 0))
        return -1;
    return 0;
}

int content_append(struct inode *file, const void *buffer, uint64_t length,
                   struct supermini_error *err)
{
    return run_operation(file->fs, content_write(file, file->size, buffer, length, err), err);
}

int content_truncate(struct inode *file, uint64_t size, struct supermini_error *err)
{
    if (size <= file->size)
        return file->fs->format->shorten(file, size, err);
    if (content_allocate(file, size, err) < 0 || content_zero(file, file->size, size, err) < 0)
        return -1;
    return extend_to(file, size, err);
}

int content_resize(struct inode *file, uint64_t size, struct supermini_error *err)
{
    return run_operation(file->fs, content_truncate(file, size, err), err);
}
