/* Reservation windows: free runs kept clear so that the file before each can grow into it. They are
 * only advice to the allocator: not stored, counted as free, and used when nothing else fits. */
#ifndef SPACE_WINDOWS_H
#define SPACE_WINDOWS_H

#include "fs/base/bitmap.h"

enum {
    MAX_WINDOWS = 512
};

/* A zeroed set is empty. */
struct windows {
    struct {
        struct run run;
        uint64_t renewed_at;
    } items[MAX_WINDOWS]; /* sorted by block, and disjoint */
    size_t count;
    uint64_t clock; /* counts the blocks allocated so far */
};

/* If the set is full, the oldest window is dropped. */
void windows_add(struct windows *windows, struct run run);

/* Drops the windows that were not renewed while the last `age` blocks were allocated. Their files
 * have probably stopped growing. */
void windows_expire(struct windows *windows, uint64_t age);

/* Drops, as a whole, each window that overlaps the run. */
void windows_drop(struct windows *windows, struct run run);

/* The first window that overlaps the run, or NULL. */
const struct run *windows_find(const struct windows *windows, struct run run);

#endif
