/* The bitmap of a BSFS volume: a chain of blocks, each with a part of the bits. */
#ifndef BSFS_CORE_BITMAP_CHAIN_H
#define BSFS_CORE_BITMAP_CHAIN_H

#include "fs/vfs/fs.h"

/* The `read_bitmap` and `write_bitmap` operations of struct format. */
int bsfs_read_bitmap(struct fs *fs, struct supermini_error *err);
int bsfs_write_bitmap(struct fs *fs, struct supermini_error *err);

/* Writes the bitmap of a new volume, whose first `used` blocks are in use. */
int bsfs_make_bitmap(struct device *device, uint64_t blocks, uint64_t used,
                     struct supermini_error *err);

/* Grows the space to `blocks`, and extends the chain into the first new blocks. Writes nothing. */
int bsfs_grow_bitmap(struct fs *fs, uint64_t blocks, struct supermini_error *err);

#endif
