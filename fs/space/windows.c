#include "fs/space/windows.h"

#include <string.h>

static size_t first_ending_after(const struct windows *windows, uint64_t block)
{
    size_t low = 0;

    for (size_t high = windows->count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (run_end(windows->items[middle].run) <= block)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct run *windows_find(const struct windows *windows, struct run run)
{
    const size_t index = first_ending_after(windows, run.start);

    return index < windows->count && windows->items[index].run.start < run_end(run)
               ? &windows->items[index].run
               : NULL;
}

static void move_rest(struct windows *windows, size_t from, size_t to)
{
    memmove(&windows->items[to], &windows->items[from],
            (windows->count - from) * sizeof windows->items[0]);
    windows->count = windows->count - from + to;
}

void windows_drop(struct windows *windows, struct run run)
{
    while (windows_find(windows, run)) {
        const size_t index = first_ending_after(windows, run.start);

        move_rest(windows, index + 1, index);
    }
}

void windows_expire(struct windows *windows, uint64_t age)
{
    size_t count = 0;

    for (size_t i = 0; i < windows->count; i++)
        if (windows->clock - windows->items[i].renewed_at <= age)
            windows->items[count++] = windows->items[i];
    windows->count = count;
}

static void drop_oldest(struct windows *windows)
{
    size_t oldest = 0;

    for (size_t i = 1; i < windows->count; i++)
        if (windows->items[i].renewed_at < windows->items[oldest].renewed_at)
            oldest = i;
    move_rest(windows, oldest + 1, oldest);
}

void windows_add(struct windows *windows, struct run run)
{
    if (run.count == 0)
        return;
    windows_drop(windows, run);
    if (windows->count == MAX_WINDOWS)
        drop_oldest(windows);

    const size_t index = first_ending_after(windows, run.start);

    move_rest(windows, index, index + 1);
    windows->items[index].run = run;
    windows->items[index].renewed_at = windows->clock;
}
