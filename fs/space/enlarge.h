/* Enlarging a bitmap and a volume's free space, for resizing. */
#ifndef SPACE_ENLARGE_H
#define SPACE_ENLARGE_H

#include "fs/space/space.h"

/* Initialises *copy as `original`, extended to `bits`. Destroy the copy whatever the result. */
int bitmap_copy(struct bitmap *copy, const struct bitmap *original, uint64_t bits,
                struct supermini_error *err);

/* Resizes a loaded space to `blocks`, and replaces its bitmap with a copy of `original`, which must
 * not be space->used. The caller marks the bitmap pages that need writing. After a failure the
 * space is no longer loaded. */
int space_enlarge(struct space *space, const struct bitmap *original, uint64_t blocks,
                  struct supermini_error *err);

/* Enlarges the space, keeping its bitmap, and marks the pages from the old end on as changed. */
int space_grow(struct space *space, uint64_t blocks, struct supermini_error *err);

#endif
