/* A volume's free space: its bitmap, the allocation policies over it, and the blocks that wait
 * for a commit before they may be used again. */
#ifndef SPACE_SPACE_H
#define SPACE_SPACE_H

#include "fs/base/array.h"
#include "fs/device/device.h"
#include "fs/space/run_index.h"
#include "fs/space/windows.h"

typedef ARRAY(struct run) runs;

enum demand_shape {
    IN_ANY_RUNS,
    IN_ONE_RUN,
    RATHER_IN_ONE_RUN, /* a wish: nothing fails without it, so it is worth only a little eviction */
};

/* Blocks that hold `bytes`, after each run has lost `per_run` of them to a header. */
struct demand {
    uint64_t bytes, per_run;
    enum demand_shape shape;
};

/* Everything but loading and destroying it needs the bitmap loaded. */
struct space {
    /* Set when the volume is opened. */
    struct device *device;
    enum supermini_policy policy;
    uint64_t bitmap_offset; /* in bytes */
    uint64_t blocks;
    uint64_t floor; /* the blocks below it are not for files; the format places what goes there,
                     * and no run crosses it */

    /* Set by the layers above at any time. */
    uint64_t delalloc_reserved; /* blocks set aside for data that has no place yet */
    uint64_t reserve;           /* free blocks without which the format could change nothing */
    uint64_t spare;             /* further ones, for the records of deleted and restored files */
    bool may_use_spare;
    const struct bitmap *wanted; /* NULL, or the blocks on which a plan counts */

    /* Kept by this layer, and by a format that reads and writes the bitmap itself. */
    bool loaded;
    struct bitmap used;
    struct bitmap changed_pages;
    struct run_index index;
    uint64_t free_below; /* the floor */
    uint64_t cursor;     /* where next-fit goes on */
    runs deferred;
    struct windows windows;
};

/* Fills in space->used, which is clear. */
typedef int bitmap_reader(void *context, struct supermini_error *err);

/* Both do nothing the second time. The first reads the bitmap at bitmap_offset. */
int space_load(struct space *space, struct supermini_error *err);
int space_load_with(struct space *space, bitmap_reader *read, void *context,
                    struct supermini_error *err);
void space_destroy(struct space *space);

/* In place of space_load, once the caller has filled in `used`. Call space_destroy either way. */
int space_start(struct space *space, struct supermini_error *err);

/* Those for files. */
uint64_t space_free_blocks(const struct space *space);

/* Replaces *run with the next free run for files; false if there is none. Start from all zeros. */
bool space_next_free(const struct space *space, struct run *run);

/* The reserve, and the spare blocks unless they may be used. Fewer may be free. */
uint64_t space_kept_back(const struct space *space);

/* The first free block from there on that is not wanted, else the count of all blocks. */
uint64_t space_next_unwanted(const struct space *space, uint64_t from);

/* Free blocks that are neither promised nor kept back. */
uint64_t space_available(const struct space *space);

/* Where the policy would put `count` (at least 1) blocks, or NO_RUN. */
uint64_t space_find(const struct space *space, uint64_t count);

/* The same, with as many of `more` free blocks after them as can be had. Headroom that has
 * long been idle gives way to those. */
uint64_t space_find_roomy(struct space *space, uint64_t count, uint64_t more);

/* The length of the longest free run. */
uint64_t space_longest(const struct space *space);

/* What space_find_roomy gives, or else the longest free run. It is empty on a full volume. */
struct run space_choose(struct space *space, uint64_t count, uint64_t more);

/* For a file that ends at `end`: what is free right there, or else what space_choose gives. */
struct run space_choose_after(struct space *space, uint64_t end, uint64_t count, uint64_t more);

/* How many blocks from `start` on are free, up to `most`. */
uint64_t space_free_at(const struct space *space, uint64_t start, uint64_t most);

/* Keeps as many as are free of so many blocks from `start` on for a file to grow into. */
void space_reserve_window(struct space *space, uint64_t start, uint64_t most);

int space_take(struct space *space, struct run run, struct supermini_error *err);

/* Frees at once. Only for blocks that nothing on the medium refers to. */
int space_release(struct space *space, struct run run, struct supermini_error *err);

/* Keeps the blocks in use until space_release_deferred. A run of which a damaged bitmap calls any
 * block free is left to fsck, since that block may have a new owner by then. */
int space_defer_free(struct space *space, struct run run, struct supermini_error *err);
int space_release_deferred(struct space *space, struct supermini_error *err);

/* Frees a run for the moment, to see or to store how things would be without it. Taking the runs
 * back leaves *lent empty. */
int space_lend(struct space *space, struct run run, runs *lent, struct supermini_error *err);
int space_take_back(struct space *space, runs *lent, struct supermini_error *err);

/* 0 if the demand can be met. Else at least about so many more bytes have to be freed. */
uint64_t space_shortfall(const struct space *space, struct demand demand, uint64_t block_size);

/* Writes the changed sectors of the bitmap. */
int space_write(struct space *space, struct supermini_error *err);

#endif
