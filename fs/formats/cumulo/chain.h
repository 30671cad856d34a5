/* Following and extending chains of blocks. */
#ifndef CUMULO_CHAIN_H
#define CUMULO_CHAIN_H

#include "fs/formats/common/slotted/storage.h"

#define CUMULO_LINK_SIZE 2

/* Operations of struct slotted_layout. */
int cumulo_load_blocks(struct inode *inode, uint64_t blocks, struct supermini_error *err);
int cumulo_grow(struct inode *inode, uint64_t blocks, struct supermini_error *err);

#endif
