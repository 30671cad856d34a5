#include "fs/space/space.h"

#include <stdlib.h>

static bool is_indexed(const struct space *space)
{
    return space->policy != SUPERMINI_FIRST_FIT_SCAN;
}

static int read_bitmap(struct space *space, struct supermini_error *err)
{
    const uint64_t length = bitmap_pages(&space->used) * SECTOR_SIZE;
    uint8_t bytes[SECTOR_SIZE];

    for (uint64_t done = 0; done < length; done += SECTOR_SIZE) {
        if (done % MIB == 0)
            device_hint(space->device, space->bitmap_offset + done, length - done);
        if (device_read(space->device, space->bitmap_offset + done, bytes, SECTOR_SIZE, err) < 0 ||
            bitmap_import(&space->used, done / SECTOR_SIZE, bytes, err) < 0)
            return -1;
    }
    return 0;
}

int space_load(struct space *space, struct supermini_error *err)
{
    if (space->loaded)
        return 0;
    if (bitmap_init(&space->used, space->blocks, err) < 0 ||
        bitmap_init(&space->changed_pages, bitmap_pages(&space->used), err) < 0 ||
        read_bitmap(space, err) < 0 ||
        (is_indexed(space) && run_index_init(&space->index, &space->used, err) < 0)) {
        space_destroy(space);
        return -1;
    }
    space->loaded = true;
    return 0;
}

void space_destroy(struct space *space)
{
    run_index_destroy(&space->index);
    bitmap_destroy(&space->changed_pages);
    bitmap_destroy(&space->used);
    free(space->retired.items);
    space->retired = (typeof(space->retired)){0};
    space->loaded = false;
}

uint64_t space_available(const struct space *space)
{
    const uint64_t unused = space->blocks - space->used.ones;

    return unused - min_u64(unused, space->promised);
}

static uint64_t find_next_fit(const struct space *space, uint64_t count)
{
    const uint64_t found = run_index_find(&space->index, space->cursor, count);

    return found != NO_RUN ? found : run_index_find(&space->index, 0, count);
}

/* Visits only the runs that are long enough, and stops at an exact fit. */
static uint64_t find_best_fit(const struct space *space, uint64_t count)
{
    struct run best = {NO_RUN, UINT64_MAX};
    struct run run = {0, 0};

    while (best.count > count) {
        run.start = run_index_find(&space->index, run_end(run), count);
        if (run.start == NO_RUN)
            break;
        run.count = space_free_at(space, run.start, UINT64_MAX);
        if (run.count < best.count)
            best = run;
    }
    return best.start;
}

uint64_t space_find(const struct space *space, uint64_t count)
{
    switch (space->policy) {
    case SUPERMINI_NEXT_FIT:
        return find_next_fit(space, count);
    case SUPERMINI_BEST_FIT:
        return find_best_fit(space, count);
    case SUPERMINI_FIRST_FIT_SCAN:
        return bitmap_scan(&space->used, 0, space->blocks, count);
    case SUPERMINI_FIRST_FIT:
        break;
    }
    return run_index_find(&space->index, 0, count);
}

uint64_t space_longest(const struct space *space)
{
    uint64_t longest = 0;

    if (is_indexed(space))
        return run_index_longest(&space->index);
    for (struct run run = {0}; bitmap_next_run(&space->used, false, space->blocks, &run);)
        longest = max_u64(longest, run.count);
    return longest;
}

uint64_t space_free_at(const struct space *space, uint64_t start, uint64_t most)
{
    const uint64_t limit = start + min_u64(most, space->blocks - start);

    return bitmap_next(&space->used, true, start, limit) - start;
}

static int mark(struct space *space, struct run run, bool used, struct supermini_error *err)
{
    const uint64_t first_page = run.start / BITMAP_PAGE_BITS;
    const struct run pages = {first_page, divide_up(run_end(run), BITMAP_PAGE_BITS) - first_page};

    if (bitmap_fill(&space->changed_pages, pages, true, err) < 0 ||
        bitmap_fill(&space->used, run, used, err) < 0)
        return -1;
    if (is_indexed(space))
        run_index_update(&space->index, run);
    return 0;
}

int space_take(struct space *space, struct run run, struct supermini_error *err)
{
    space->cursor = run_end(run);
    return mark(space, run, true, err);
}

int space_release(struct space *space, struct run run, struct supermini_error *err)
{
    return mark(space, run, false, err);
}

int space_retire(struct space *space, struct run run, struct supermini_error *err)
{
    return array_push(&space->retired, run, err);
}

int space_release_retired(struct space *space, struct supermini_error *err)
{
    for (; space->retired.count > 0; space->retired.count--)
        if (space_release(space, space->retired.items[space->retired.count - 1], err) < 0)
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
        return (blocks - available) * block_size - (block_size - 1);
    if (!demand.in_one_run && available * (block_size - demand.per_run) >= demand.bytes)
        return 0;
    if (space_find(space, blocks) != NO_RUN)
        return 0;
    if (demand.in_one_run)
        return 1;
    for (struct run run = {0}; bitmap_next_run(&space->used, false, space->blocks, &run);)
        capacity -= min_u64(capacity, demand.per_run);
    return demand.bytes - min_u64(demand.bytes, capacity);
}

int space_write(struct space *space, struct supermini_error *err)
{
    struct bitmap *changed = &space->changed_pages;
    uint8_t bytes[SECTOR_SIZE];

    for (struct run pages = {0}; bitmap_next_run(changed, true, changed->bits, &pages);) {
        for (uint64_t page = pages.start; page < run_end(pages); page++) {
            bitmap_export(&space->used, page, bytes);
            if (device_write(space->device, space->bitmap_offset + page * SECTOR_SIZE, bytes,
                             SECTOR_SIZE, err) < 0)
                return -1;
        }
        if (bitmap_fill(changed, pages, false, err) < 0)
            return -1;
    }
    return 0;
}
