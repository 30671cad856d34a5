/* Calculating the size of the transaction that switches a volume to its larger size. */
#ifndef SUPERMINI_RESIZE_GROWTH_COST_H
#define SUPERMINI_RESIZE_GROWTH_COST_H

#include "fs/formats/supermini/resize/displaced.h"

/* Sets *room to the bytes that the journal needs, besides the bitmap, to move the displaced
 * extents. Fails with EFBIG if no journal can hold that much. */
int sm_growth_cost(struct fs *fs, const struct sm_displaced *displaced, uint64_t *room,
                   struct supermini_error *err);

#endif
