/* Free runs that are kept clear for the files before them to grow into. That is only advice to the
 * allocator: nothing of it is stored or counted, and any of them is used when nothing else fits. */
#ifndef SPACE_HEADROOM_H
#define SPACE_HEADROOM_H

#include "fs/space/bitmap.h"

enum {
    HEADROOM_RUNS = 512
};

/* All zeros is empty. */
struct headroom {
    struct {
        struct run run;
        uint64_t kept_at;
    } items[HEADROOM_RUNS]; /* in order, and apart */
    size_t count;
    uint64_t clock; /* the blocks that have been taken */
};

/* With too many, the oldest goes. */
void headroom_keep(struct headroom *headroom, struct run run);

/* Gives up those that have not been kept anew while more than `age` blocks were taken. Their files
 * have probably stopped growing. */
void headroom_lapse(struct headroom *headroom, uint64_t age);

/* Gives up the whole of each that overlaps the run. */
void headroom_drop(struct headroom *headroom, struct run run);

/* The first that overlaps the run, or NULL. */
const struct run *headroom_within(const struct headroom *headroom, struct run run);

#endif
