/* Finds runs of clear bits in O(log n), with exactly the answers of bitmap_scan.
 *
 * It is a binary tree over the bitmap's pages. Each node knows the clear bits at the start of its
 * span, those at the end, and its longest run; so a search can skip a span that is of no use and
 * still see a run that crosses into the next. */
#ifndef SPACE_RUN_INDEX_H
#define SPACE_RUN_INDEX_H

#include "fs/base/bitmap.h"

struct run_index {
    const struct bitmap *bitmap;
    uint64_t width; /* bits under the root: a power of two */
    struct run_summary *nodes;
};

/* The bitmap must not move. A zeroed or destroyed index may be destroyed again. */
int run_index_init(struct run_index *index, const struct bitmap *bitmap,
                   struct supermini_error *err);
void run_index_destroy(struct run_index *index);

/* Optional: call before changing that bit, so that the update's cache misses overlap. */
void run_index_prefetch(const struct run_index *index, uint64_t bit);

/* Call after each change of the bitmap. */
void run_index_update(struct run_index *index, struct run changed);

/* The lowest start, at or after `from`, of `count` (at least 1) clear bits; or NO_RUN. */
uint64_t run_index_find(const struct run_index *index, uint64_t from, uint64_t count);

/* The first set bit at or after `from`, or the size of the bitmap if there is none. */
uint64_t run_index_next_set(const struct run_index *index, uint64_t from);

uint64_t run_index_longest(const struct run_index *index);

#endif
