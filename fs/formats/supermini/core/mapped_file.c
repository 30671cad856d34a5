#include "fs/formats/supermini/core/mapped_file.h"

#include "fs/base/error.h"
#include "fs/formats/supermini/core/extension.h"
#include "fs/formats/supermini/ondisk/journal.h"

/* An extent's header, and its cell with a share of the front of the map's extent. */
#define COST_OF_EXTENT (SM_HEADER_SIZE + 3 * SM_CELL_SIZE / 2)

/* Only preallocated blocks are mapped further than the unit in which the file ends. */
static uint64_t bytes_to_map(const struct inode *file)
{
    const sm_chain *chain = &sm_inode(file)->chain;

    return sm_chain_blocks_needed(file->fs, chain, file->size) < sm_chain_blocks(chain)
               ? sm_chain_capacity(file->fs, chain)
               : round_up(file->size, HOLE_UNIT);
}

static int add_cells(const struct inode *file, struct sm_map *map, struct supermini_error *err)
{
    const sm_chain *chain = &sm_inode(file)->chain;
    const uint64_t end = bytes_to_map(file);

    for (size_t i = 0; i < chain->count && end > 0; i++) {
        struct sm_span span = {.offset = sm_map_end(map), .run = chain->items[i].run};

        span.length = min_u64(sm_span_capacity(&span, file->fs->block_size), end - span.offset);
        if (!sm_map_add(map, sm_last_cell(map), span, err))
            return -1;
    }
    return 0;
}

int sm_add_map(struct inode *file, struct supermini_error *err)
{
    sm_chain *chain = &sm_inode(file)->chain;
    struct sm_map *map = sm_map_new(err);

    if (!map || add_cells(file, map, err) < 0 || sm_map_reserve(file, map, 0, err) < 0) {
        sm_map_destroy(map);
        return -1;
    }
    for (size_t i = 0; i < map->cells.count; i++) {
        map->cells.items[i]->is_new = chain->items[i].header == SM_HEADER_UNWRITTEN;
        if (chain->items[i].header != SM_HEADER_STORED || i + 1 == map->cells.count)
            sm_map_touch_header(file, map, map->cells.items[i]);
    }
    if (map->cells.count == 0)
        inode_free_run(file, chain->items[0].run);
    sm_chain_destroy(chain);
    sm_inode(file)->map = map;
    return 0;
}

static void replace_map(struct inode *file, sm_chain *chain)
{
    struct sm_inode *state = sm_inode(file);

    for (size_t i = 0; i < state->map->storage.count; i++)
        inode_free_run(file, state->map->storage.items[i].run);
    sm_map_destroy(state->map);
    state->map = NULL;
    state->chain = *chain;
    *chain = (sm_chain){0};
}

void sm_drop_map(struct inode *file, sm_chain *chain)
{
    const struct sm_map *map = sm_inode(file)->map;

    for (size_t i = 0; i < map->cells.count; i++)
        inode_free_run(file, map->cells.items[i]->span.run);
    replace_map(file, chain);
}

int sm_unmap(struct inode *file, struct supermini_error *err)
{
    const struct sm_map *map = sm_inode(file)->map;
    AUTO_CHAIN sm_chain chain = {0};

    for (const struct sm_cell *cell = NULL; (cell = sm_cell_after(map, cell));)
        if (sm_chain_append(&chain, cell->span.run, SM_HEADER_CHANGED, err) < 0)
            return -1;
    sm_volume(file->fs)->journal_credits -= (int64_t)(chain.count * SM_LINK_RECORD_SIZE);
    replace_map(file, &chain);
    return 0;
}

int sm_map_lookup(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
                  struct supermini_error *err)
{
    const struct sm_map *map = sm_inode(file)->map;
    struct sm_cell *cell = sm_map_floor(map, offset);

    if (!cell || offset >= sm_span_end(&cell->span)) {
        const struct sm_cell *next = sm_cell_after(map, cell);

        *mapping = (struct mapping){.kind = MAPPED_NOWHERE,
                                    .length = (next ? next->span.offset : INT64_MAX) - offset};
        return 0;
    }

    const struct sm_span *span = &cell->span;

    *mapping = (struct mapping){.offset = fs_offset(file->fs, span->run.start) + SM_HEADER_SIZE +
                                          span->skip + offset - span->offset,
                                .length = sm_span_end(span) - offset};
    /* A new header joins the request that carries the data after it. */
    return writing && cell->is_new && cell->has_changed_header
               ? sm_cell_write_header(file, cell, err)
               : 0;
}

/* What is to be allocated in a hole: [start, needed), and as much up to `end` as its blocks hold.
 */
struct filling {
    struct sm_cell *before;
    bool continues; /* it starts where that cell ends, which so grows in place if it can */
    uint64_t start, needed, end;
};

/* Holes within the file are filled in whole units, and none is left that is shorter than one. */
static struct filling plan_filling(const struct inode *file, uint64_t offset, uint64_t end)
{
    const struct sm_map *map = sm_inode(file)->map;
    struct filling plan = {.before = sm_map_floor(map, offset),
                           .start = round_down(offset, HOLE_UNIT)};
    const struct sm_cell *next = sm_cell_after(map, plan.before);

    plan.continues = plan.before && plan.start < sm_span_end(&plan.before->span) + HOLE_UNIT;
    if (plan.continues)
        plan.start = sm_span_end(&plan.before->span);
    plan.end = min_u64(round_up(end, HOLE_UNIT), next ? next->span.offset : UINT64_MAX);
    plan.needed = end < file->size || next ? plan.end : end;
    return plan;
}

/* Makes `taken` the run of the cell that is continued, if any, and then the new ones. Only a file
 * that grows at its last extent gets a reservation window. */
static int take_runs(struct inode *file, struct filling plan, sm_chain *taken,
                     struct supermini_error *err)
{
    struct fs *fs = file->fs;
    struct sm_map *map = sm_inode(file)->map;
    const struct sm_span *span = plan.continues ? &plan.before->span : NULL;
    const uint64_t bytes = plan.needed - plan.start + (span ? span->skip + span->length : 0);
    const bool is_growing = span && plan.before == sm_last_cell(map);

    if (span && sm_chain_append(taken, span->run, SM_HEADER_STORED, err) < 0)
        return -1;
    if (bytes <= sm_chain_capacity(fs, taken))
        return 0;

    const size_t old_count = taken->count;
    const uint64_t old_blocks = sm_chain_blocks(taken);
    const struct demand missing = {bytes - sm_chain_capacity(fs, taken) + fs->block_size,
                                   COST_OF_EXTENT, IN_ANY_RUNS};

    if (inode_reserve(file, is_growing ? plan.needed : 0, missing, sm_chain_end(fs, taken), err) <
            0 ||
        sm_chain_grow(fs, taken, bytes, is_growing ? file->window : 0, err) < 0)
        return -1;
    if (sm_map_reserve(file, map, taken->count - old_count, err) == 0)
        return 0;
    sm_chain_cut(fs, taken, old_blocks, SM_RELEASE);
    return -1;
}

/* Sets *end to where the last of the runs ends in the file. */
static int map_runs(struct inode *file, struct filling plan, const sm_chain *taken, uint64_t *end,
                    struct supermini_error *err)
{
    struct sm_cell *cell = plan.before;

    *end = plan.start;
    for (size_t i = 0; i < taken->count; i++) {
        const bool is_old = i == 0 && plan.continues;
        struct sm_span span = is_old ? cell->span : (struct sm_span){.offset = *end};

        span.run = taken->items[i].run;
        span.length =
            min_u64(sm_span_capacity(&span, file->fs->block_size), plan.end - span.offset);
        *end = sm_span_end(&span);
        if (is_old)
            sm_map_update(file, cell, span);
        else if (sm_map_insert(file, cell, span, true, err) < 0)
            return -1;
        else
            cell = sm_cell_after(sm_inode(file)->map, cell);
    }
    return 0;
}

/* Bytes past the file's size are cleared when it grows over them. */
static int clear(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err)
{
    struct mapping mapping;

    for (end = min_u64(end, file->size); offset < end; offset += mapping.length)
        if (sm_map_lookup(file, offset, true, &mapping, err) < 0 ||
            device_zero(file->fs->device, mapping.offset, min_u64(mapping.length, end - offset),
                        err) < 0)
            return -1;
    return 0;
}

int sm_fill_hole(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err)
{
    const struct filling plan = plan_filling(file, offset, end);
    AUTO_CHAIN sm_chain taken = {0};
    uint64_t mapped_end;

    if (take_runs(file, plan, &taken, err) < 0)
        return -1;

    const bool failed = map_runs(file, plan, &taken, &mapped_end, err) < 0 ||
                        clear(file, plan.start, offset, err) < 0 ||
                        clear(file, end, mapped_end, err) < 0 || sm_note_storage(file, err) < 0;

    return fs_all_or_nothing(file->fs, failed ? -1 : 0, err);
}

/* What is left of a span before an offset within it. */
static struct sm_span part_before(const struct fs *fs, struct sm_span span, uint64_t offset)
{
    const uint64_t length = min_u64(span.length, round_up(offset, HOLE_UNIT) - span.offset);

    span.run.count = sm_blocks_for(fs, span.skip + offset - span.offset);
    span.length = min_u64(length, sm_span_capacity(&span, fs->block_size));
    return span;
}

/* What is left from an offset on. Its header takes the place of bytes before that offset. */
static struct sm_span part_from(const struct fs *fs, struct sm_span span, uint64_t offset)
{
    const uint64_t skip = span.skip + offset - span.offset;
    const uint64_t blocks = skip / fs->block_size;

    return (struct sm_span){.offset = offset,
                            .length = sm_span_end(&span) - offset,
                            .run = {span.run.start + blocks, span.run.count - blocks},
                            .skip = skip % fs->block_size};
}

static int cut_cell(struct inode *file, struct sm_cell *cell, uint64_t offset, uint64_t end,
                    struct supermini_error *err)
{
    const struct sm_span span = cell->span;
    const bool has_head = span.offset < offset;
    const bool has_tail = sm_span_end(&span) > end;
    const struct sm_span head = has_head ? part_before(file->fs, span, offset)
                                         : (struct sm_span){.run.start = span.run.start};
    const struct sm_span tail = has_tail ? part_from(file->fs, span, end)
                                         : (struct sm_span){.run.start = run_end(span.run)};

    if (has_head && has_tail &&
        (operation_reserve(file->fs, (struct demand){file->fs->block_size, 0, IN_ANY_RUNS}, err) <
             0 ||
         sm_map_reserve(file, sm_inode(file)->map, 1, err) < 0 ||
         fs_all_or_nothing(file->fs, sm_map_insert(file, cell, tail, cell->is_new, err), err) < 0))
        return -1;
    if (has_head || has_tail)
        sm_map_update(file, cell, has_head ? head : tail);
    else
        sm_map_remove(file, cell);
    if (tail.run.start > run_end(head.run))
        inode_free_run(file, (struct run){run_end(head.run), tail.run.start - run_end(head.run)});
    return 0;
}

/* It works backwards, since the last cells of a file that was appended to need no other to move. */
int sm_punch_hole(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err)
{
    struct sm_cell *cell = sm_map_floor(sm_inode(file)->map, end - 1);

    for (struct sm_cell *before; cell && sm_span_end(&cell->span) > offset; cell = before) {
        before = sm_cell_before(cell);
        if (cut_cell(file, cell, offset, end, err) < 0)
            return -1;
        if (sm_lacks_credits(file->fs) &&
            (sm_note_storage(file, err) < 0 || operation_advance(file->fs, err) < 0))
            return -1;
    }
    return sm_note_storage(file, err);
}
