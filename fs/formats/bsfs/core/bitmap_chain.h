/* The bitmap of a BSFS volume: a chain of blocks, each with a part of the bits. */
#ifndef BSFS_CORE_BITMAP_CHAIN_H
#define BSFS_CORE_BITMAP_CHAIN_H

#include "fs/vfs/fs.h"

/* As read_bitmap and write_bitmap in struct format. */
int bsfs_read_bitmap(struct fs *fs, struct supermini_error *err);
int bsfs_write_bitmap(struct fs *fs, struct supermini_error *err);

/* For a new volume, of which the first `used` blocks are in use. */
int bsfs_make_bitmap(struct device *device, uint64_t blocks, uint64_t used,
                     struct supermini_error *err);

/* Gives the space so many blocks, the first of which continue the chain. Writes nothing. */
int bsfs_grow_bitmap(struct fs *fs, uint64_t blocks, struct supermini_error *err);

#endif
