/* Free runs that are kept clear for the files before them to grow into. That is only advice to the
 * allocator: nothing of it is stored or counted, and any of them is used when nothing else fits. */
#ifndef SPACE_WINDOWS_H
#define SPACE_WINDOWS_H

#include "fs/base/bitmap.h"

enum {
    MAX_WINDOWS = 512
};

/* All zeros is empty. */
struct windows {
    struct {
        struct run run;
        uint64_t kept_at;
    } items[MAX_WINDOWS]; /* in order, and apart */
    size_t count;
    uint64_t clock; /* the blocks that have been taken */
};

/* With too many, the oldest goes. */
void windows_add(struct windows *windows, struct run run);

/* Gives up those that have not been kept anew while more than `age` blocks were taken. Their files
 * have probably stopped growing. */
void windows_expire(struct windows *windows, uint64_t age);

/* Gives up the whole of each that overlaps the run. */
void windows_drop(struct windows *windows, struct run run);

/* The first that overlaps the run, or NULL. */
const struct run *windows_find(const struct windows *windows, struct run run);

#endif
