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
