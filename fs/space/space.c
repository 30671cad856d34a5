#include "fs/space/space.h"

#include <stdlib.h>

static bool is_indexed(const struct space *space)
{
    return space->policy != SUPERMINI_FIRST_FIT_SCAN;
}

int space_start(struct space *space, struct supermini_error *err)
{
    if (bitmap_init(&space->changed_pages, bitmap_pages(&space->used), err) < 0 ||
        (is_indexed(space) && run_index_init(&space->index, &space->used, err) < 0))
        return -1;
    space->free_below = 0;
    for (struct run run = {0}; bitmap_next_run(&space->used, false, space->floor, &run);)
        space->free_below += run.count;
    space->loaded = true;
    return 0;
}

void space_destroy(struct space *space)
{
    run_index_destroy(&space->index);
    bitmap_destroy(&space->changed_pages);
    bitmap_destroy(&space->used);
    free(space->deferred.items);
    space->deferred = (typeof(space->deferred)){0};
    space->loaded = false;
}

uint64_t space_free_blocks(const struct space *space)
{
    return space->blocks - space->used.ones - space->free_below;
}

bool space_next_free(const struct space *space, struct run *run)
{
    run->start = max_u64(run->start, space->floor);
    return bitmap_next_run(&space->used, false, space->blocks, run);
}

uint64_t space_reserved(const struct space *space)
{
    return space->reserve + (space->may_use_trash_reserve ? 0 : space->trash_reserve);
}

uint64_t space_next_untargeted(const struct space *space, uint64_t from)
{
    for (;;) {
        const uint64_t block = bitmap_next(&space->used, false, from, space->blocks);

        from = space->defrag_targets
                   ? bitmap_next(space->defrag_targets, false, block, space->blocks)
                   : block;
        if (from == block)
            return block;
    }
}

uint64_t space_available(const struct space *space)
{
    const uint64_t unused = space_free_blocks(space);

    return unused - min_u64(unused, space->delalloc_reserved + space_reserved(space));
}

/* The lowest free run of `count` blocks from `from` on. It avoids `windows` unless that is NULL. */
static uint64_t find_first(const struct space *space, const struct windows *windows, uint64_t from,
                           uint64_t count)
{
    for (from = max_u64(from, space->floor);;) {
        const uint64_t start = is_indexed(space)
                                   ? run_index_find(&space->index, from, count)
                                   : bitmap_scan(&space->used, from, space->blocks, count);
        const struct run *kept =
            windows && start != NO_RUN ? windows_find(windows, (struct run){start, count}) : NULL;

        if (!kept)
            return start;
        from = run_end(*kept);
    }
}

/* Visits only the runs that are long enough, and stops at an exact fit. */
static uint64_t find_best(const struct space *space, const struct windows *windows, uint64_t count)
{
    struct run best = {NO_RUN, UINT64_MAX};
    struct run run = {0, 0};

    while (best.count > count) {
        run.start = find_first(space, windows, run_end(run), count);
        if (run.start == NO_RUN)
            break;
        run.count = run_index_next_set(&space->index, run.start) - run.start;
        if (run.count < best.count)
            best = run;
    }
    return best.start;
}

static uint64_t find_by_policy(const struct space *space, const struct windows *windows,
                               uint64_t count)
{
    if (space->policy == SUPERMINI_BEST_FIT)
        return find_best(space, windows, count);

    const uint64_t next = space->policy == SUPERMINI_NEXT_FIT
                              ? find_first(space, windows, space->cursor, count)
                              : NO_RUN;

    return next != NO_RUN ? next : find_first(space, windows, 0, count);
}

uint64_t space_find(const struct space *space, uint64_t count)
{
    const uint64_t start =
        space->windows.count > 0 ? find_by_policy(space, &space->windows, count) : NO_RUN;

    return start != NO_RUN ? start : find_by_policy(space, NULL, count);
}

uint64_t space_find_with_window(struct space *space, uint64_t count, uint64_t more)
{
    /* The fuller the volume, the sooner idle reservation windows expire; but never before the file
     * of every window could have allocated a block. */
    if (more > 0)
        windows_expire(&space->windows, max_u64(space_available(space) / 4, MAX_WINDOWS));
    for (; more > 0; more /= 2) {
        const uint64_t start = find_by_policy(space, &space->windows, count + more);

        if (start != NO_RUN)
            return start;
    }
    return space_find(space, count);
}

uint64_t space_longest(const struct space *space)
{
    uint64_t longest = 0;

    if (is_indexed(space) && space->free_below == 0)
        return run_index_longest(&space->index);
    for (struct run run = {0}; space_next_free(space, &run);)
        longest = max_u64(longest, run.count);
    return longest;
}

struct run space_choose(struct space *space, uint64_t count, uint64_t more)
{
    const uint64_t start = space_find_with_window(space, count, more);

    if (start != NO_RUN)
        return (struct run){start, count};
    count = space_longest(space);
    return (struct run){space_find(space, max_u64(count, 1)), count};
}

struct run space_choose_after(struct space *space, uint64_t end, uint64_t count, uint64_t more)
{
    const uint64_t in_place = space_free_at(space, end, count);

    return in_place > 0 ? (struct run){end, in_place} : space_choose(space, count, more);
}

uint64_t space_free_at(const struct space *space, uint64_t start, uint64_t most)
{
    const uint64_t limit = start + min_u64(most, space->blocks - start);

    return bitmap_next(&space->used, true, start, limit) - start;
}

void space_reserve_window(struct space *space, uint64_t start, uint64_t most)
{
    windows_add(&space->windows, (struct run){start, space_free_at(space, start, most)});
}

static int mark(struct space *space, struct run run, bool used, struct supermini_error *err)
{
    const uint64_t first_page = run.start / BITMAP_PAGE_BITS;
    const struct run pages = {first_page, divide_up(run_end(run), BITMAP_PAGE_BITS) - first_page};
    const uint64_t ones = space->used.ones;

    if (is_indexed(space))
        run_index_prefetch(&space->index, run.start);
    if (bitmap_fill(&space->changed_pages, pages, true, err) < 0 ||
        bitmap_fill(&space->used, run, used, err) < 0)
        return -1;
    if (run.start < space->floor)
        space->free_below += ones - space->used.ones;
    if (is_indexed(space))
        run_index_update(&space->index, run);
    return 0;
}

int space_take(struct space *space, struct run run, struct supermini_error *err)
{
    space->cursor = run_end(run);
    space->windows.clock += run.count;
    windows_drop(&space->windows, run);
    return mark(space, run, true, err);
}

int space_release(struct space *space, struct run run, struct supermini_error *err)
{
    /* A reservation window right after the run belonged to the same file. */
    windows_drop(&space->windows, (struct run){run_end(run), 1});
    return mark(space, run, false, err);
}

int space_defer_free(struct space *space, struct run run, struct supermini_error *err)
{
    return bitmap_all(&space->used, run, true) ? array_push(&space->deferred, run, err) : 0;
}

int space_release_deferred(struct space *space, struct supermini_error *err)
{
    for (; space->deferred.count > 0; space->deferred.count--)
        if (space_release(space, space->deferred.items[space->deferred.count - 1], err) < 0)
            return -1;
    return 0;
}

int space_lend(struct space *space, struct run run, runs *lent, struct supermini_error *err)
{
    if (!bitmap_all(&space->used, run, true))
        return 0;
    return array_push(lent, run, err) < 0 ? -1 : mark(space, run, false, err);
}

int space_take_back(struct space *space, runs *lent, struct supermini_error *err)
{
    int result = 0;

    for (size_t i = 0; result == 0 && i < lent->count; i++)
        result = mark(space, lent->items[i], true, err);
    free(lent->items);
    *lent = (runs){0};
    return result;
}

uint64_t space_shortfall(const struct space *space, struct demand demand, uint64_t block_size)
{
    const uint64_t available = space_available(space);
    const uint64_t blocks = divide_up(demand.bytes + demand.per_run, block_size);
    uint64_t capacity = available * block_size;

    if (blocks > available)
        return (blocks + space->delalloc_reserved + space_reserved(space) -
                space_free_blocks(space)) *
                   block_size -
               (block_size - 1);
    if (demand.shape == IN_ANY_RUNS && available * (block_size - demand.per_run) >= demand.bytes)
        return 0;
    if (space_find(space, blocks) != NO_RUN)
        return 0;
    if (demand.shape != IN_ANY_RUNS)
        return 1;
    for (struct run run = {0}; space_next_free(space, &run);)
        capacity -= min_u64(capacity, demand.per_run);
    return demand.bytes - min_u64(demand.bytes, capacity);
}
