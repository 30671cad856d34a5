#include "fs/formats/supermini/core/map_store.h"

#include <inttypes.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

#define fail_map(err) fail_damaged(err, "a file's extent map is invalid")

/* Where on the device the map has the run of one of its extents, other than the first. */
static uint64_t offset_of_run(const struct fs *fs, const struct sm_map *map, size_t extent)
{
    const uint64_t fanout = sm_map_fanout(fs->block_size);

    return fs_offset(fs, map->storage.items[(extent - 1) / fanout].run.start) + SM_MAP_CHILDREN +
           (extent - 1) % fanout * SM_PAIR_SIZE;
}

static size_t extent_of_cell(const struct fs *fs, const struct sm_map *map, size_t index)
{
    return sm_chain_find(fs, &map->storage, index * SM_CELL_SIZE, sm_map_front(fs->block_size));
}

static uint64_t offset_of_cell(const struct fs *fs, const struct sm_map *map, size_t index)
{
    const size_t extent = extent_of_cell(fs, map, index);

    return fs_offset(fs, map->storage.items[extent].run.start) + sm_map_front(fs->block_size) +
           (index - sm_map_room(map, fs->block_size, extent)) * SM_CELL_SIZE;
}

static int read_pair(struct fs *fs, uint64_t offset, struct run *pair, struct supermini_error *err)
{
    uint8_t bytes[SM_PAIR_SIZE];

    if (device_read(fs->device, offset, bytes, sizeof bytes, err) < 0)
        return -1;
    *pair = sm_pair_decode(bytes);
    return 0;
}

/* Each extent is hinted as soon as it is known, so a level of the tree takes one round trip. */
static int add_storage(struct fs *fs, struct sm_map *map, struct run run,
                       struct supermini_error *err)
{
    if (!sm_is_data_run(&sm_volume(fs)->boot, run) ||
        run.count > fs->space.blocks - sm_chain_blocks(&map->storage))
        return fail_map(err);
    device_hint(fs->device, fs_offset(fs, run.start), run.count * fs->block_size);
    return sm_chain_append(&map->storage, run, SM_HEADER_STORED, err);
}

static int read_storage(struct fs *fs, struct sm_map *map, uint64_t block,
                        struct supermini_error *err)
{
    struct run header, counts, child;

    if (!sm_is_data_run(&sm_volume(fs)->boot, (struct run){block, 1}))
        return fail_map(err);
    device_hint(fs->device, fs_offset(fs, block), fs->block_size);
    if (read_pair(fs, fs_offset(fs, block), &header, err) < 0 ||
        read_pair(fs, fs_offset(fs, block) + SM_MAP_COUNTS, &counts, err) < 0 ||
        add_storage(fs, map, (struct run){block, header.count}, err) < 0)
        return -1;
    while (map->storage.count < counts.count)
        if (read_pair(fs, offset_of_run(fs, map, map->storage.count), &child, err) < 0 ||
            add_storage(fs, map, child, err) < 0)
            return -1;
    map->stored_extents = map->storage.count;
    map->stored_cells = counts.start;
    return counts.start >
                   min_u64(sm_map_room(map, fs->block_size, map->storage.count), fs->space.blocks)
               ? fail_map(err)
               : 0;
}

static int add_cell(struct fs *fs, struct sm_map *map, const uint8_t *bytes,
                    struct supermini_error *err)
{
    struct sm_span span;

    if (!sm_span_decode(&sm_volume(fs)->boot, bytes, &span))
        return fail_map(err);

    struct sm_cell *before = sm_map_floor(map, sm_span_end(&span) - 1);

    if ((before && sm_span_end(&before->span) > span.offset) ||
        span.run.count > fs->space.blocks - map->blocks)
        return fail_map(err);
    return sm_map_add(map, before, span, err) ? 0 : -1;
}

static int read_cells(struct fs *fs, struct sm_map *map, struct supermini_error *err)
{
    uint8_t bytes[SM_MAX_BLOCK_SIZE];

    /* The device holds its last hint back until it is read, which would cost another round trip. */
    if (map->stored_cells > 0 &&
        device_read(fs->device, offset_of_cell(fs, map, map->stored_cells - 1), bytes, SM_CELL_SIZE,
                    err) < 0)
        return -1;
    while (map->cells.count < map->stored_cells) {
        const size_t first = map->cells.count;
        const uint64_t end =
            min_u64(sm_map_room(map, fs->block_size, extent_of_cell(fs, map, first) + 1),
                    map->stored_cells);
        const uint64_t length = min_u64((end - first) * SM_CELL_SIZE, sizeof bytes);

        if (device_read(fs->device, offset_of_cell(fs, map, first), bytes, length, err) < 0)
            return -1;
        for (uint64_t at = 0; at < length; at += SM_CELL_SIZE)
            if (add_cell(fs, map, bytes + at, err) < 0)
                return -1;
    }
    return 0;
}

struct sm_map *sm_map_read(struct fs *fs, struct sm_map_root root, uint64_t size, bool is_sparse,
                           struct supermini_error *err)
{
    struct sm_map *map = sm_map_new(err);

    if (map && read_storage(fs, map, root.block, err) == 0 && read_cells(fs, map, err) == 0) {
        if (sm_map_root(map).sum == root.sum &&
            sm_map_is_linear(map, fs->block_size, size) != is_sparse)
            return map;
        (void)fail_map(err);
    }
    sm_map_destroy(map);
    return NULL;
}

struct sm_header sm_cell_header(const struct sm_map *map, const struct sm_cell *cell)
{
    const struct sm_cell *next = sm_cell_after(map, cell);

    return (struct sm_header){next ? next->span.run.start : map->storage.items[0].run.start,
                              cell->span.run.count};
}

static int write_header(const struct fs *fs, uint64_t block, struct sm_header header,
                        struct supermini_error *err)
{
    uint8_t bytes[SM_HEADER_SIZE];

    sm_header_encode(header, bytes);
    return device_write(fs->device, fs_offset(fs, block), bytes, sizeof bytes, err);
}

int sm_cell_write_header(const struct inode *file, struct sm_cell *cell,
                         struct supermini_error *err)
{
    cell->has_changed_header = false;
    return write_header(file->fs, cell->span.run.start, sm_cell_header(sm_inode(file)->map, cell),
                        err);
}

static int write_pair(const struct fs *fs, uint64_t offset, struct run pair,
                      struct supermini_error *err)
{
    uint8_t bytes[SM_PAIR_SIZE];

    sm_pair_encode(pair, bytes);
    return device_write(fs->device, offset, bytes, sizeof bytes, err);
}

static struct run counts_of(const struct sm_map *map)
{
    return (struct run){map->cells.count, map->storage.count};
}

/* Writes the blocks of a new extent that hold anything. */
static int write_whole(const struct fs *fs, const struct sm_map *map, size_t extent,
                       struct supermini_error *err)
{
    const uint64_t fanout = sm_map_fanout(fs->block_size);
    const uint64_t children = extent * fanout + 1;
    const uint64_t front = sm_map_front(fs->block_size);
    const uint64_t end = min_u64(sm_map_room(map, fs->block_size, extent + 1), map->cells.count);
    const uint64_t first = min_u64(sm_map_room(map, fs->block_size, extent), end);
    const uint64_t length = round_up(front + (end - first) * SM_CELL_SIZE, fs->block_size);
    AUTO_FREE uint8_t *bytes = allocated(calloc(1, length), err);

    if (!bytes)
        return -1;
    sm_header_encode(sm_chain_header(&map->storage, extent), bytes);
    if (extent == 0)
        sm_pair_encode(counts_of(map), bytes + SM_MAP_COUNTS);
    for (uint64_t i = 0; children + i < min_u64(children + fanout, map->storage.count); i++)
        sm_pair_encode(map->storage.items[children + i].run,
                       bytes + SM_MAP_CHILDREN + i * SM_PAIR_SIZE);
    for (uint64_t i = first; i < end; i++)
        sm_span_encode(&map->cells.items[i]->span, bytes + front + (i - first) * SM_CELL_SIZE);
    return device_write(fs->device, fs_offset(fs, map->storage.items[extent].run.start), bytes,
                        length, err);
}

static bool is_written_whole(const struct sm_map *map, size_t extent)
{
    return map->storage.items[extent].header == SM_HEADER_UNWRITTEN;
}

/* The next two write either what the volume's map refers to already, or else the rest. */

static int write_storage(const struct fs *fs, const struct sm_map *map, bool is_referenced,
                         struct supermini_error *err)
{
    for (size_t i = 0; i < map->storage.count; i++) {
        const struct sm_extent *extent = &map->storage.items[i];

        if (extent->header == SM_HEADER_STORED)
            continue;
        if (is_written_whole(map, i)
                ? !is_referenced && write_whole(fs, map, i, err) < 0
                : is_referenced && write_header(fs, extent->run.start,
                                                sm_chain_header(&map->storage, i), err) < 0)
            return -1;
        if (i > 0 && (i < map->stored_extents) == is_referenced &&
            !is_written_whole(map, (i - 1) / sm_map_fanout(fs->block_size)) &&
            write_pair(fs, offset_of_run(fs, map, i), extent->run, err) < 0)
            return -1;
    }
    return 0;
}

static int write_cells(const struct inode *file, bool is_referenced, struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    const struct sm_map *map = sm_inode(file)->map;
    uint8_t bytes[SM_CELL_SIZE];
    struct sm_cell *cell;

    TAILQ_FOREACH (cell, &map->dirty, dirty_link)
        if (cell->has_changed_header && cell->is_new != is_referenced &&
            sm_cell_write_header(file, cell, err) < 0)
            return -1;
    TAILQ_FOREACH (cell, &map->dirty, dirty_link) {
        if ((cell->index < map->stored_cells) != is_referenced ||
            is_written_whole(map, extent_of_cell(fs, map, cell->index)))
            continue;
        sm_span_encode(&cell->span, bytes);
        if (device_write(fs->device, offset_of_cell(fs, map, cell->index), bytes, sizeof bytes,
                         err) < 0)
            return -1;
    }
    return 0;
}

static void mark_stored(struct sm_map *map)
{
    struct sm_cell *cell;

    TAILQ_FOREACH (cell, &map->dirty, dirty_link)
        cell->is_dirty = cell->is_new = false;
    TAILQ_INIT(&map->dirty);
    for (size_t i = 0; i < map->storage.count; i++)
        map->storage.items[i].header = SM_HEADER_STORED;
    map->stored_cells = map->cells.count;
    map->stored_extents = map->storage.count;
    map->is_dirty = false;
}

int sm_map_write_stage(struct inode *file, enum stage stage, struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    struct sm_map *map = sm_inode(file)->map;
    const bool is_referenced = stage == STAGE_LINK;

    if (!map->is_dirty || (stage != STAGE_ALLOCATE && stage != STAGE_LINK))
        return 0;
    if (write_storage(fs, map, is_referenced, err) < 0 || write_cells(file, is_referenced, err) < 0)
        return -1;
    if (!is_referenced)
        return 0;
    if (!is_written_whole(map, 0) &&
        write_pair(fs, fs_offset(fs, sm_map_root(map).block) + SM_MAP_COUNTS, counts_of(map), err) <
            0)
        return -1;
    mark_stored(map);
    return 0;
}
