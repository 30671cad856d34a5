/* Adding up the transaction that switches a volume to a larger size. */
#ifndef SUPERMINI_RESIZE_GROWTH_COST_H
#define SUPERMINI_RESIZE_GROWTH_COST_H

#include "fs/formats/supermini/resize/displaced.h"

/* Gives the room that a journal needs besides the bitmap, once the displaced extents have moved.
 * Fails with EFBIG if no journal has that much. */
int sm_growth_cost(struct fs *fs, const struct sm_displaced *displaced, uint64_t *room,
                   struct supermini_error *err);

#endif
