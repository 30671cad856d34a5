/* The block allocator: a volume's bitmap, the allocation policies over it, and the deferred frees,
 * which wait for a commit before their blocks may be reused. */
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
    RATHER_IN_ONE_RUN, /* only a preference, so it justifies only a little eviction */
};

/* A request for enough blocks to hold `bytes`, where each run loses `per_run` bytes to a header. */
struct demand {
    uint64_t bytes, per_run;
    enum demand_shape shape;
};

/* All functions but those that load and destroy the space need the bitmap to be loaded. */
struct space {
    /* Set when the volume is opened. */
    struct device *device;
    enum supermini_policy policy;
    uint64_t bitmap_offset; /* in bytes */
    uint64_t blocks;
    uint64_t floor; /* first block for files; the format fills those below; no run crosses it */

    /* Set by the layers above at any time. */
    uint64_t delalloc_reserved; /* blocks reserved for delayed allocation */
    uint64_t reserve;           /* free blocks that the format needs to make any change */
    uint64_t trash_reserve;     /* more, for the records of deleted and restored files */
    bool may_use_trash_reserve;
    const struct bitmap *defrag_targets; /* blocks that defrag plans to fill, or NULL */

    /* Maintained by this layer, and by a format that reads and writes the bitmap itself. */
    bool loaded;
    struct bitmap used;
    struct bitmap changed_pages;
    struct run_index index;
    uint64_t free_below; /* free blocks below the floor */
    uint64_t cursor;     /* where next-fit resumes its search */
    runs deferred;
    struct windows windows;
};

/* Fills in space->used, which starts with all bits clear. */
typedef int bitmap_reader(void *context, struct supermini_error *err);

/* Both do nothing if the space is loaded. space_load reads the bitmap at bitmap_offset. */
int space_load(struct space *space, struct supermini_error *err);
int space_load_with(struct space *space, bitmap_reader *read, void *context,
                    struct supermini_error *err);
void space_destroy(struct space *space);

/* Replaces space_load if the caller has filled in `used`. Call space_destroy even on failure. */
int space_start(struct space *space, struct supermini_error *err);

/* The number of free blocks from the floor on. */
uint64_t space_free_blocks(const struct space *space);

/* Advances *run, zeroed at first, to the next free run above the floor. False at the end. */
bool space_next_free(const struct space *space, struct run *run);

/* `reserve`, plus `trash_reserve` unless that may be used. Fewer blocks may really be free. */
uint64_t space_reserved(const struct space *space);

/* The first free block from `from` on that is not in space->defrag_targets; else space->blocks. */
uint64_t space_next_untargeted(const struct space *space, uint64_t from);

/* The number of free blocks that are in no reserve, that of delayed allocation included. */
uint64_t space_available(const struct space *space);

/* Where the policy would put `count` (at least 1) blocks, or NO_RUN. */
uint64_t space_find(const struct space *space, uint64_t count);

/* Like space_find, but prefers a place followed by up to `more` free blocks, for a reservation
 * window. If `more` is not 0, windows that have long been idle expire first. */
uint64_t space_find_with_window(struct space *space, uint64_t count, uint64_t more);

/* The length of the longest free run. */
uint64_t space_longest(const struct space *space);

/* The run that space_find_with_window finds, or else the longest free run: empty on a full volume.
 */
struct run space_choose(struct space *space, uint64_t count, uint64_t more);

/* Extends a file in place at block `end` if that is free; else falls back on space_choose. */
struct run space_choose_after(struct space *space, uint64_t end, uint64_t count, uint64_t more);

/* How many blocks from `start` on are free, up to `most`. */
uint64_t space_free_at(const struct space *space, uint64_t start, uint64_t most);

/* Makes the free blocks at `start`, up to `most`, a reservation window for a file to grow into. */
void space_reserve_window(struct space *space, uint64_t start, uint64_t most);

int space_take(struct space *space, struct run run, struct supermini_error *err);

/* Frees the run immediately. Only for blocks that nothing on the medium refers to. */
int space_release(struct space *space, struct run run, struct supermini_error *err);

/* Keeps the run allocated until space_release_deferred. If a damaged bitmap shows any of its blocks
 * as free, the run is left to fsck, since that block may have a new owner by then. */
int space_defer_free(struct space *space, struct run run, struct supermini_error *err);
int space_release_deferred(struct space *space, struct supermini_error *err);

/* Frees a run temporarily and adds it to *lent, so as to test or write the bitmap without it.
 * space_take_back allocates all those runs again, and empties *lent. */
int space_lend(struct space *space, struct run run, runs *lent, struct supermini_error *err);
int space_take_back(struct space *space, runs *lent, struct supermini_error *err);

/* Returns 0 if the demand can be met, else an estimate of the least number of bytes to free. */
uint64_t space_shortfall(const struct space *space, struct demand demand, uint64_t block_size);

/* Writes the changed sectors of the bitmap. */
int space_write(struct space *space, struct supermini_error *err);

#endif
