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
    if (copied == 0 && space_start(space, err) == 0)
        return 0;
    space_destroy(space);
    return -1;
}

int space_grow(struct space *space, uint64_t blocks, struct supermini_error *err)
{
    const uint64_t first_page = (space->blocks - 1) / BITMAP_PAGE_BITS;
    struct bitmap old;
    const bool failed = bitmap_copy(&old, &space->used, space->blocks, err) < 0 ||
                        space_enlarge(space, &old, blocks, err) < 0;

    bitmap_destroy(&old);
    if (failed)
        return -1;
    return bitmap_fill(&space->changed_pages,
                       (struct run){first_page, bitmap_pages(&space->used) - first_page}, true,
                       err);
}
