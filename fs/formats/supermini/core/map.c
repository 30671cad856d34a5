#include "fs/formats/supermini/core/map.h"

#include <search.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/ondisk/journal.h"

struct sm_map *sm_map_new(struct supermini_error *err)
{
    struct sm_map *map = allocated(calloc(1, sizeof *map), err);

    if (map) {
        TAILQ_INIT(&map->in_order);
        TAILQ_INIT(&map->dirty);
    }
    return map;
}

void sm_map_destroy(struct sm_map *map)
{
    if (!map)
        return;
    tdestroy(map->tree, free);
    free(map->cells.items);
    sm_chain_destroy(&map->storage);
    free(map);
}

struct floor_search {
    uint64_t offset;
    const void **floor;
};

/* tfind cannot give a neighbour, so this notes the best cell on the way down. */
static int note_floor(const void *key, const void *cell)
{
    const struct floor_search *search = key;
    const int order = compare_leading_u64(key, cell);

    if (order >= 0)
        *search->floor = cell;
    return order;
}

struct sm_cell *sm_map_floor(const struct sm_map *map, uint64_t offset)
{
    const void *floor = NULL;

    tfind(&(struct floor_search){offset, &floor}, &map->tree, note_floor);
    return (struct sm_cell *)floor;
}

uint64_t sm_map_end(const struct sm_map *map)
{
    return map->cells.count > 0 ? sm_span_end(&sm_last_cell(map)->span) : 0;
}

static bool continues(const struct sm_cell *before, const struct sm_cell *cell, uint64_t block_size)
{
    return cell->span.skip == 0 && cell->span.offset == (before ? sm_span_end(&before->span) : 0) &&
           (!before || before->span.length == sm_span_capacity(&before->span, block_size));
}

bool sm_map_is_linear(struct sm_map *map, uint64_t block_size, uint64_t size)
{
    struct sm_cell *next;

    while ((next = sm_cell_after(map, map->linear)) && continues(map->linear, next, block_size))
        map->linear = next;
    return !next && sm_map_end(map) >= size;
}

uint64_t sm_map_first_hole(const struct sm_map *map)
{
    uint64_t end = map->linear ? sm_span_end(&map->linear->span) : 0;

    for (const struct sm_cell *cell = map->linear;
         (cell = sm_cell_after(map, cell)) && cell->span.offset == end;)
        end = sm_span_end(&cell->span);
    return end;
}

uint64_t sm_map_first_block(const struct sm_map *map)
{
    return map->cells.count > 0 ? sm_cell_after(map, NULL)->span.run.start
                                : map->storage.items[0].run.start;
}

struct sm_map_root sm_map_root(const struct sm_map *map)
{
    struct sm_map_root root = {map->storage.items[0].run.start, map->sum};

    for (size_t i = 0; i < map->storage.count; i++)
        root.sum += sm_pair_hash(map->storage.items[i].run);
    return root;
}

uint64_t sm_map_room(const struct sm_map *map, uint64_t block_size, size_t extents)
{
    const sm_chain *storage = &map->storage;
    const uint64_t blocks =
        extents < storage->count ? storage->items[extents].blocks_before : sm_chain_blocks(storage);

    return (blocks * block_size - extents * sm_map_front(block_size)) / SM_CELL_SIZE;
}

static void count_in(struct sm_map *map, const struct sm_cell *cell)
{
    map->blocks += cell->span.run.count;
    map->sum += sm_span_hash(&cell->span);
}

static void count_out(struct sm_map *map, const struct sm_cell *cell)
{
    map->blocks -= cell->span.run.count;
    map->sum -= sm_span_hash(&cell->span);
    if (map->linear && map->linear->span.offset >= cell->span.offset)
        map->linear = sm_cell_before(cell);
}

struct sm_cell *sm_map_add(struct sm_map *map, struct sm_cell *before, struct sm_span span,
                           struct supermini_error *err)
{
    struct sm_cell *cell =
        array_reserve(&map->cells, map->cells.count + 1, err) < 0 ? NULL : malloc(sizeof *cell);

    if (cell)
        *cell = (struct sm_cell){.span = span, .index = map->cells.count};
    if (!allocated(cell ? tsearch(cell, &map->tree, compare_leading_u64) : NULL, err)) {
        free(cell);
        return NULL;
    }
    map->cells.items[map->cells.count++] = cell;
    if (before)
        TAILQ_INSERT_AFTER(&map->in_order, before, cell, link);
    else
        TAILQ_INSERT_HEAD(&map->in_order, cell, link);
    count_in(map, cell);
    return cell;
}

static void charge(const struct inode *file, uint64_t bytes)
{
    sm_volume(file->fs)->journal_credits -= (int64_t)(SM_RECORD_HEADER_SIZE + bytes);
}

static void touch_map(struct inode *file, struct sm_map *map)
{
    if (!map->is_dirty)
        charge(file, SM_PAIR_SIZE);
    if (inode_is_fresh(file))
        map->stored_cells = 0;
    map->is_dirty = true;
    inode_mark_dirty(file);
}

void sm_map_touch(struct inode *file, struct sm_map *map, struct sm_cell *cell)
{
    touch_map(file, map);
    if (cell->is_dirty)
        return;
    if (cell->index < map->stored_cells)
        charge(file, SM_CELL_SIZE);
    cell->is_dirty = true;
    TAILQ_INSERT_TAIL(&map->dirty, cell, dirty_link);
}

void sm_map_touch_header(struct inode *file, struct sm_map *map, struct sm_cell *cell)
{
    if (!cell)
        return;
    sm_map_touch(file, map, cell);
    cell->is_new |= inode_is_fresh(file);
    if (!cell->is_new && !cell->has_changed_header)
        charge(file, SM_HEADER_SIZE);
    cell->has_changed_header = true;
}

void sm_map_touch_storage(struct inode *file, struct sm_map *map, size_t extent)
{
    if (map->storage.items[extent].header == SM_HEADER_STORED)
        map->storage.items[extent].header = SM_HEADER_CHANGED;
    touch_map(file, map);
    charge(file, SM_LINK_RECORD_SIZE + SM_PAIR_SIZE);
}

static void mark_clean(struct sm_map *map, struct sm_cell *cell)
{
    if (cell->is_dirty)
        TAILQ_REMOVE(&map->dirty, cell, dirty_link);
    cell->is_dirty = false;
}

/* The storage doubles, but takes only a share of the free blocks beyond what it needs. */
int sm_map_reserve(struct inode *file, struct sm_map *map, uint64_t cells,
                   struct supermini_error *err)
{
    struct fs *fs = file->fs;
    sm_chain *storage = &map->storage;
    const uint64_t old_blocks = sm_chain_blocks(storage);
    const uint64_t wanted = max_u64(map->cells.count + cells, 1);

    for (uint64_t room; (room = sm_map_room(map, fs->block_size, storage->count)) < wanted;) {
        const uint64_t available = space_available(&fs->space);
        const uint64_t least = divide_up(
            (wanted - room) * SM_CELL_SIZE + sm_map_front(fs->block_size), fs->block_size);
        const uint64_t blocks =
            max_u64(min_u64(least, available), min_u64(old_blocks, available / 8));

        if (sm_chain_take(fs, storage, space_choose(&fs->space, max_u64(blocks, 1), 0), err) < 0) {
            sm_chain_cut(fs, storage, old_blocks, SM_RELEASE);
            return -1;
        }
    }
    if (sm_chain_blocks(storage) > old_blocks)
        sm_map_touch_storage(file, map, storage->count - 1);
    return 0;
}

int sm_map_insert(struct inode *file, struct sm_cell *before, struct sm_span span, bool is_new,
                  struct supermini_error *err)
{
    struct sm_map *map = sm_inode(file)->map;
    struct sm_cell *cell = sm_map_add(map, before, span, err);

    if (!cell)
        return -1;
    cell->is_new = is_new;
    sm_map_touch_header(file, map, before);
    sm_map_touch_header(file, map, cell);
    return 0;
}

void sm_map_update(struct inode *file, struct sm_cell *cell, struct sm_span span)
{
    struct sm_map *map = sm_inode(file)->map;

    if (span.run.start != cell->span.run.start)
        sm_map_touch_header(file, map, sm_cell_before(cell));
    if (span.run.start != cell->span.run.start || span.run.count != cell->span.run.count)
        sm_map_touch_header(file, map, cell);
    sm_map_touch(file, map, cell);
    count_out(map, cell);
    cell->span = span;
    count_in(map, cell);
}

/* The last cell takes the removed one's index. */
void sm_map_remove(struct inode *file, struct sm_cell *cell)
{
    struct sm_map *map = sm_inode(file)->map;
    struct sm_cell *last = map->cells.items[--map->cells.count];

    touch_map(file, map);
    sm_map_touch_header(file, map, sm_cell_before(cell));
    mark_clean(map, last);
    last->index = cell->index;
    map->cells.items[last->index] = last;
    if (last != cell)
        sm_map_touch(file, map, last);
    mark_clean(map, cell);
    count_out(map, cell);
    TAILQ_REMOVE(&map->in_order, cell, link);
    tdelete(cell, &map->tree, compare_leading_u64);
    free(cell);
}

/* The commit writes it from memory, as it does a new extent. */
void sm_map_move_storage(struct inode *file, size_t extent, struct run to)
{
    struct sm_map *map = sm_inode(file)->map;
    struct sm_extent *moved = &map->storage.items[extent];

    moved->run = to;
    moved->header = SM_HEADER_UNWRITTEN;
    if (extent == 0)
        sm_map_touch_header(file, map, sm_last_cell(map));
    else
        sm_map_touch_storage(file, map, extent - 1);
    sm_map_touch_storage(file, map, extent);
}
