/* Larger copies of a bitmap, and of a volume's space. */
#ifndef SPACE_ENLARGE_H
#define SPACE_ENLARGE_H

#include "fs/space/space.h"

/* Starts *copy with `bits`, at least as many as the original has. Destroy it whatever the result.
 */
int bitmap_copy(struct bitmap *copy, const struct bitmap *original, uint64_t bits,
                struct supermini_error *err);

/* Makes a loaded space one of `blocks`, in which those of `original` (not its own bitmap) are used.
 * Which pages of the bitmap then need writing is for the caller to mark. After a failure the space
 * is no longer loaded. */
int space_enlarge(struct space *space, const struct bitmap *original, uint64_t blocks,
                  struct supermini_error *err);

/* The same with its own bitmap. The pages from its old end on count as changed. */
int space_grow(struct space *space, uint64_t blocks, struct supermini_error *err);

#endif
