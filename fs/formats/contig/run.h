/* Placing an inode's single run of blocks: a directory's in the directory table, and a file's after
 * it. The table starts with the root and ends at the space's floor. */
#ifndef CONTIG_RUN_H
#define CONTIG_RUN_H

#include "fs/formats/common/slotted/storage.h"

/* Operations of struct slotted_layout. */
int contig_load_blocks(struct inode *inode, uint64_t blocks, struct supermini_error *err);
int contig_grow(struct inode *inode, uint64_t blocks, struct supermini_error *err);

#endif
