/* An inode's one run: in the table for a directory, and after it for a file. The table starts with
 * the root and ends at the space's floor. */
#ifndef CONTIG_RUN_H
#define CONTIG_RUN_H

#include "fs/formats/common/slotted/storage.h"

/* As in struct slotted_layout. */
int contig_load_blocks(struct inode *inode, uint64_t blocks, struct supermini_error *err);
int contig_grow(struct inode *inode, uint64_t blocks, struct supermini_error *err);

#endif
