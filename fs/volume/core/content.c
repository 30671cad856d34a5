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

int64_t content_seek(struct inode *file, uint64_t offset, enum supermini_seek what,
                     struct supermini_error *err)
{
    struct mapping mapping;

    while (offset < file->size && fs_has(file->fs, FS_CAP_HOLES)) {
        if (map(file, offset, file->size, false, &mapping, err) < 0)
            return -1;

        const bool is_hole = mapping.kind == MAPPED_NOWHERE;

        if (is_hole == (what == SUPERMINI_SEEK_HOLE))
            return (int64_t)offset;
        offset = round_up(offset + mapping.length, is_hole ? 1 : file->fs->block_size);
    }
    if (what == SUPERMINI_SEEK_HOLE)
        return (int64_t)file->size;
    return offset < file->size ? (int64_t)offset : fail_code(err, ENXIO);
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

static bool can_make_holes(const struct inode *file)
{
    return fs_has(file->fs, FS_CAP_HOLES);
}

bool content_is_sparse(struct inode *file)
{
    return can_make_holes(file) && file->fs->format->is_sparse(file);
}

/* Comes before a change of the range, whose start may lie past the end of the file. Returns 1 if
 * the file is sparse or is about to be, else 0 or -1. */
static int begin_range(struct inode *file, uint64_t offset, uint64_t length,
                       struct supermini_error *err)
{
    const uint64_t gap_end = round_down(offset, HOLE_UNIT);
    struct mapping last = {0};

    if (offset > INT64_MAX || length > INT64_MAX - offset)
        return fail_code(err, EFBIG);
    if (format_check_size(file->fs->format, offset + length, err) < 0)
        return -1;
    /* Until the commit, a crash would bring back the old size, over the new bytes. */
    if (file->shrunk && operation_require_commit(file->fs, err) < 0)
        return -1;
    if (can_make_holes(file) && gap_end > round_up(file->size, HOLE_UNIT) &&
        map(file, gap_end - 1, gap_end, false, &last, err) < 0)
        return -1;
    if (last.kind != MAPPED_NOWHERE && !content_is_sparse(file))
        return 0;
    return file->fs->format->permit_holes(file, err) < 0 ? -1 : 1;
}

/* Narrows a range to its first hole, which is empty and at the range's end if there is none. */
static int find_hole(struct inode *file, struct run *range, struct supermini_error *err)
{
    struct mapping mapping;

    for (; range->count > 0; range->start += mapping.length, range->count -= mapping.length) {
        if (map(file, range->start, run_end(*range), false, &mapping, err) < 0)
            return -1;
        if (mapping.kind == MAPPED_NOWHERE) {
            range->count = mapping.length;
            break;
        }
    }
    return 0;
}

/* Finds the first hole in [offset, end), and gives it storage that the caller has to overwrite. */
static int fill_next_hole(struct inode *file, uint64_t offset, uint64_t end, struct run *hole,
                          struct supermini_error *err)
{
    *hole = (struct run){offset, end - offset};
    if (find_hole(file, hole, err) < 0)
        return -1;
    return hole->count > 0 ? file->fs->format->fill_hole(file, hole->start, run_end(*hole), err)
                           : 0;
}

/* Holes are filled one by one, so a write into several is refused at once unless all will fit. */
static int reserve_for_holes(struct inode *file, uint64_t offset, uint64_t end,
                             struct supermini_error *err)
{
    struct fs *fs = file->fs;
    uint64_t holes = 0;
    uint64_t blocks = 0;

    for (struct run hole = {offset, 0}; run_end(hole) < end;) {
        hole = (struct run){run_end(hole), end - run_end(hole)};
        if (find_hole(file, &hole, err) < 0)
            return -1;
        holes += hole.count > 0;
        blocks +=
            hole.count > 0 ? fs->format->worst_case_blocks(fs, hole.count + 2 * HOLE_UNIT) : 0;
    }
    if (holes < 2)
        return 0;
    if (operation_reserve(fs, (struct demand){blocks * fs->block_size, 0, IN_ANY_RUNS}, err) < 0)
        return -1;
    return blocks > space_available(&fs->space) ? fail_no_space(err) : 0;
}

int content_allocate(struct inode *file, uint64_t offset, uint64_t length,
                     struct supermini_error *err)
{
    const int is_sparse = begin_range(file, offset, length, err);

    if (is_sparse <= 0)
        return is_sparse < 0 ? -1 : file->fs->format->allocate(file, offset + length, err);
    for (struct run hole = {offset, 0}; run_end(hole) < offset + length;)
        if (fill_next_hole(file, run_end(hole), offset + length, &hole, err) < 0 ||
            content_zero(file, hole.start, min_u64(run_end(hole), file->size), err) < 0 ||
            (hole.count > 0 && operation_advance(file->fs, err) < 0))
            return -1;
    return 0;
}

int content_zero(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err)
{
    struct mapping mapping;

    for (; offset < end; offset += mapping.length)
        if (map(file, offset, end, true, &mapping, err) < 0 ||
            (mapping.kind == MAPPED_ON_DEVICE &&
             device_zero(file->fs->device, mapping.offset, mapping.length, err) < 0))
            return -1;
    return 0;
}

/* A hole may need blocks to describe it. On a full volume the range is only cleared. */
int content_punch(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err)
{
    const struct format *format = file->fs->format;
    const uint64_t first = round_up(offset, HOLE_UNIT);
    const uint64_t last = end == file->size ? round_up(end, HOLE_UNIT) : round_down(end, HOLE_UNIT);

    if (can_make_holes(file) && first < last &&
        (format->permit_holes(file, err) < 0 || format->punch_hole(file, first, last, err) < 0) &&
        !fs_lacks_room(file->fs, err))
        return -1;
    return content_zero(file, offset, end, err);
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

    if (last.kind == MAPPED_ON_DEVICE && device_zero(file->fs->device, slack, end - slack, err) < 0)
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
    return run_operation(orphan->fs, content_allocate(orphan, offset, length, err), err) < 0
               ? -1
               : write_prepared(orphan, offset, length, source, err);
}

/* Each hole is written as soon as it has blocks, so that no commit can store it unwritten. A
 * restart only writes the earlier bytes again. */
static int write_sparse(struct inode *file, uint64_t offset, uint64_t end, struct source source,
                        struct supermini_error *err)
{
    struct run hole;

    if (reserve_for_holes(file, offset, end, err) < 0)
        return -1;
    for (; offset < end; offset = run_end(hole))
        if (fill_next_hole(file, offset, end, &hole, err) < 0 ||
            write_prepared(file, offset, run_end(hole) - offset, source, err) < 0 ||
            (run_end(hole) < end && operation_advance(file->fs, err) < 0))
            return -1;
    return 0;
}

int content_write(struct inode *file, uint64_t offset, const void *buffer, uint64_t length,
                  struct supermini_error *err)
{
    if (length == 0)
        return 0;

    const struct source source = source_from_memory(&buffer);
    const int is_sparse = begin_range(file, offset, length, err);

    if (is_sparse != 0)
        return is_sparse < 0 ? -1 : write_sparse(file, offset, offset + length, source, err);
    return file->fs->format->allocate(file, offset + length, err) < 0 ||
                   write_prepared(file, offset, length, source, err) < 0
               ? -1
               : 0;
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
    if (content_allocate(file, size, 0, err) < 0 || content_zero(file, file->size, size, err) < 0)
        return -1;
    return extend_to(file, size, err);
}

int content_resize(struct inode *file, uint64_t size, struct supermini_error *err)
{
    return run_operation(file->fs, content_truncate(file, size, err), err);
}
