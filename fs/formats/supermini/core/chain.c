#include "fs/formats/supermini/core/chain.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>

#include "fs/base/error.h"

void sm_chain_destroy(sm_chain *chain)
{
    free(chain->items);
    *chain = (sm_chain){0};
}

static struct sm_extent *last_extent(const sm_chain *chain)
{
    return &chain->items[chain->count - 1];
}

uint64_t sm_chain_blocks(const sm_chain *chain)
{
    return chain->count ? last_extent(chain)->blocks_before + last_extent(chain)->run.count : 0;
}

uint64_t sm_chain_capacity(const struct fs *fs, const sm_chain *chain)
{
    return sm_chain_blocks(chain) * fs->block_size - chain->count * SM_HEADER_SIZE;
}

uint64_t sm_chain_payload_before(const struct fs *fs, const sm_chain *chain, size_t index)
{
    return chain->items[index].blocks_before * fs->block_size - index * SM_HEADER_SIZE;
}

uint64_t sm_blocks_for(const struct fs *fs, uint64_t bytes)
{
    return bytes / fs->block_size +
           divide_up(bytes % fs->block_size + SM_HEADER_SIZE, fs->block_size);
}

/* The last extent that begins at or before `offset`, which skips `header_size` bytes per extent. */
size_t sm_chain_find(const struct fs *fs, const sm_chain *chain, uint64_t offset,
                     uint64_t header_size)
{
    size_t low = 0;

    for (size_t high = chain->count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;

        if (chain->items[middle].blocks_before * fs->block_size - middle * header_size <= offset)
            low = middle;
        else
            high = middle;
    }
    return low;
}

size_t sm_chain_find_byte(const struct fs *fs, const sm_chain *chain, uint64_t offset)
{
    return sm_chain_find(fs, chain, offset, SM_HEADER_SIZE);
}

size_t sm_chain_find_block(const struct fs *fs, const sm_chain *chain, uint64_t block)
{
    return sm_chain_find(fs, chain, block * fs->block_size, 0);
}

uint64_t sm_chain_blocks_needed(const struct fs *fs, const sm_chain *chain, uint64_t size)
{
    const size_t last = sm_chain_find_byte(fs, chain, size ? size - 1 : 0);

    return chain->items[last].blocks_before +
           sm_blocks_for(fs, size - sm_chain_payload_before(fs, chain, last));
}

struct sm_header sm_chain_header(const sm_chain *chain, size_t index)
{
    return (struct sm_header){.next = index + 1 < chain->count ? chain->items[index + 1].run.start
                                                               : SM_END,
                              .blocks = chain->items[index].run.count};
}

int sm_chain_append(sm_chain *chain, struct run run, enum sm_header_state header,
                    struct supermini_error *err)
{
    const struct sm_extent extent = {run, sm_chain_blocks(chain), header};

    return array_push(chain, extent, err);
}

void sm_chain_dirty_end(sm_chain *chain)
{
    if (chain->count > 0 && last_extent(chain)->header == SM_HEADER_STORED)
        last_extent(chain)->header = SM_HEADER_CHANGED;
}

/* Runs that overlap compare equal. */
static int compare_runs(const void *left, const void *right)
{
    const struct run *a = left;
    const struct run *b = right;

    return (a->start >= run_end(*b)) - (b->start >= run_end(*a));
}

/* Adds the run to a tsearch tree. Returns 1 if it overlaps one that is there, else 0 or -1. */
static int remember_run(void **visited, struct run run, struct supermini_error *err)
{
    if (tfind(&run, visited, compare_runs))
        return 1;

    struct run *copy = malloc(sizeof *copy);

    if (copy)
        *copy = run;
    if (copy && tsearch(copy, visited, compare_runs))
        return 0;
    free(copy);
    return fail_code(err, ENOMEM);
}

static int follow_link(struct fs *fs, void **visited, sm_chain *chain, struct sm_chain_break *at,
                       struct supermini_error *err)
{
    uint8_t bytes[SM_HEADER_SIZE];

    at->fault = SM_CHAIN_BAD_START;
    if (at->block < fs->first_data_block || at->block >= fs->space.blocks)
        return 0;
    if (device_read(fs->device, at->block * fs->block_size, bytes, sizeof bytes, err) < 0)
        return -1;

    const struct sm_header header = sm_header_decode(bytes);
    const struct run run = {at->block, header.blocks};

    at->fault = SM_CHAIN_BAD_LENGTH;
    if (run.count == 0 || run.count > fs->space.blocks - run.start)
        return 0;

    const int overlaps = remember_run(visited, run, err);

    at->fault = SM_CHAIN_LOOP;
    if (overlaps != 0)
        return overlaps < 0 ? -1 : 0;
    *at = (struct sm_chain_break){SM_CHAIN_SOUND, header.next};
    return sm_chain_append(chain, run, SM_HEADER_STORED, err);
}

int sm_chain_follow(struct fs *fs, uint64_t next, sm_chain *chain, struct sm_chain_break *found,
                    struct supermini_error *err)
{
    void *visited = NULL;
    int result = 0;

    /* Every chain has an extent, so SM_END as the first link is reported as out of range. */
    *found = (struct sm_chain_break){SM_CHAIN_SOUND, next};
    while (result == 0 && found->fault == SM_CHAIN_SOUND &&
           (found->block != SM_END || chain->count == 0))
        result = follow_link(fs, &visited, chain, found, err);
    tdestroy(visited, free);
    return result;
}

void sm_chain_explain(struct sm_chain_break found, struct supermini_error *description)
{
    static const char *const faults[] = {
        [SM_CHAIN_SOUND] = "is sound",
        [SM_CHAIN_BAD_START] = "is out of range",
        [SM_CHAIN_BAD_LENGTH] = "has a length that is out of range",
        [SM_CHAIN_LOOP] = "makes the chain loop",
    };

    error_set(description, EUCLEAN, "the extent at block %" PRIu64 " %s", found.block,
              faults[found.fault]);
}

uint64_t sm_chain_end(const struct fs *fs, const sm_chain *chain)
{
    return chain->count ? run_end(last_extent(chain)->run) : fs->space.blocks;
}

int sm_chain_take(struct fs *fs, sm_chain *chain, struct run run, struct supermini_error *err)
{
    if (run.count == 0 || run.count > space_available(&fs->space))
        return fail_no_space(err);
    if (array_reserve(chain, chain->count + 1, err) < 0 || space_take(&fs->space, run, err) < 0)
        return -1;
    sm_chain_dirty_end(chain);
    if (run.start != sm_chain_end(fs, chain))
        return sm_chain_append(chain, run, SM_HEADER_UNWRITTEN, err);
    last_extent(chain)->run.count += run.count;
    return 0;
}

/* Where the next of the `missing` bytes go. The run is empty on a full volume. */
static struct run choose_run(struct fs *fs, const sm_chain *chain, uint64_t missing, uint64_t more)
{
    const uint64_t end = sm_chain_end(fs, chain);
    const uint64_t room = space_free_at(&fs->space, end, divide_up(missing, fs->block_size));

    return room > 0 ? (struct run){end, room}
                    : space_choose(&fs->space, sm_blocks_for(fs, missing), more);
}

int sm_chain_grow(struct fs *fs, sm_chain *chain, uint64_t bytes, uint64_t window,
                  struct supermini_error *err)
{
    const uint64_t old_blocks = sm_chain_blocks(chain);
    const uint64_t more = window / fs->block_size;

    if (divide_up(bytes, fs->block_size) > old_blocks + space_available(&fs->space))
        return fail_no_space(err);
    while (chain->count == 0 || sm_chain_capacity(fs, chain) < bytes) {
        const struct run run = choose_run(fs, chain, bytes - sm_chain_capacity(fs, chain), more);

        if (sm_chain_take(fs, chain, run, err) < 0) {
            sm_chain_cut(fs, chain, old_blocks, SM_RELEASE);
            return -1;
        }
    }
    space_reserve_window(&fs->space, sm_chain_end(fs, chain), more);
    return 0;
}

void sm_chain_cut(struct fs *fs, sm_chain *chain, uint64_t blocks, enum sm_disposal disposal)
{
    struct supermini_error err;

    while (sm_chain_blocks(chain) > blocks) {
        struct run *run = &last_extent(chain)->run;
        const uint64_t count = min_u64(run->count, sm_chain_blocks(chain) - blocks);
        const struct run surplus = {run_end(*run) - count, count};

        if (disposal == SM_RELEASE)
            fs_absorb(fs, space_release(&fs->space, surplus, &err), &err);
        else if (disposal == SM_DEFER_FREE)
            fs_absorb(fs, space_defer_free(&fs->space, surplus, &err), &err);
        run->count -= count;
        chain->count -= run->count == 0;
        sm_chain_dirty_end(chain);
    }
}
