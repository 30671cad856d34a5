/* Growing a SuperMini volume. */
#ifndef SUPERMINI_RESIZE_GROWTH_H
#define SUPERMINI_RESIZE_GROWTH_H

#include "fs/vfs/mover.h"

/* The `grow` operation of struct mover. */
int sm_grow(struct fs *fs, uint64_t blocks, const struct meter *meter, struct supermini_error *err);

#endif
