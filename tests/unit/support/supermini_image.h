/* Changes the bytes of a SuperMini image as another program would, by docs/format.md. */
#ifndef SUPPORT_SUPERMINI_IMAGE_H
#define SUPPORT_SUPERMINI_IMAGE_H

#include "tests/unit/support/disk.h"

/* The first slot of the first entry with that name, which must fit in one slot. */
uint8_t *head_named(struct disk *disk, const char *name);

/* In the bitmap. */
void flip_bit(struct disk *disk, uint64_t block);

/* Makes free blocks a zeroed extent that ends its chain, and returns its header. */
uint8_t *add_extent(struct disk *disk, uint64_t block, uint64_t length);

#endif
