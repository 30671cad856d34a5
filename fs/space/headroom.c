#include "fs/space/headroom.h"

#include <string.h>

static size_t first_ending_after(const struct headroom *headroom, uint64_t block)
{
    size_t low = 0;

    for (size_t high = headroom->count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (run_end(headroom->items[middle].run) <= block)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct run *headroom_within(const struct headroom *headroom, struct run run)
{
    const size_t index = first_ending_after(headroom, run.start);

    return index < headroom->count && headroom->items[index].run.start < run_end(run)
               ? &headroom->items[index].run
               : NULL;
}

static void move_rest(struct headroom *headroom, size_t from, size_t to)
{
    memmove(&headroom->items[to], &headroom->items[from],
            (headroom->count - from) * sizeof headroom->items[0]);
    headroom->count = headroom->count - from + to;
}

void headroom_drop(struct headroom *headroom, struct run run)
{
    while (headroom_within(headroom, run)) {
        const size_t index = first_ending_after(headroom, run.start);

        move_rest(headroom, index + 1, index);
    }
}

void headroom_lapse(struct headroom *headroom, uint64_t age)
{
    size_t count = 0;

    for (size_t i = 0; i < headroom->count; i++)
        if (headroom->clock - headroom->items[i].kept_at <= age)
            headroom->items[count++] = headroom->items[i];
    headroom->count = count;
}

static void drop_oldest(struct headroom *headroom)
{
    size_t oldest = 0;

    for (size_t i = 1; i < headroom->count; i++)
        if (headroom->items[i].kept_at < headroom->items[oldest].kept_at)
            oldest = i;
    move_rest(headroom, oldest + 1, oldest);
}

void headroom_keep(struct headroom *headroom, struct run run)
{
    if (run.count == 0)
        return;
    headroom_drop(headroom, run);
    if (headroom->count == HEADROOM_RUNS)
        drop_oldest(headroom);

    const size_t index = first_ending_after(headroom, run.start);

    move_rest(headroom, index, index + 1);
    headroom->items[index].run = run;
    headroom->items[index].kept_at = headroom->clock;
}
