#include "fs/space/enlarge.h"

int bitmap_copy(struct bitmap *copy, const struct bitmap *original, uint64_t bits,
                struct supermini_error *err)
{
    if (bitmap_init(copy, bits, err) < 0)
        return -1;
    for (struct run run = {0}; bitmap_next_run(original, true, original->bits, &run);)
        if (bitmap_fill(copy, run, true, err) < 0)
            return -1;
    return 0;
}

int space_enlarge(struct space *space, const struct bitmap *original, uint64_t blocks,
                  struct supermini_error *err)
{
    bitmap_destroy(&space->used);

    const int copied = bitmap_copy(&space->used, original, blocks, err);

    bitmap_destroy(&space->changed_pages);
    run_index_destroy(&space->index);
    space->blocks = blocks;
    if (copied == 0 && bitmap_init(&space->changed_pages, bitmap_pages(&space->used), err) == 0 &&
        run_index_init(&space->index, &space->used, err) == 0)
        return 0;
    space_destroy(space);
    return -1;
}
