/* Numbers that tell files apart for as long as the volume is open, as inode numbers do.
 *
 * A file's number comes from its first block when it is first read. New files get numbers past all
 * blocks, and so no number is used twice. Only those, and the numbers of files whose first block
 * has changed, have to be remembered while an inode is out of memory. */
#ifndef VFS_NUMBERING_H
#define VFS_NUMBERING_H

#include "fs/base/number_map.h"

/* All zeros is empty. */
struct numbering {
    bool is_wanted;               /* else new files are not told apart, which costs no memory */
    uint64_t base;                /* added to each, to keep clear of numbers that a volume stores */
    uint64_t created;             /* files so far */
    struct number_map exceptions; /* by first block */
};

/* Gives the number of a file that is being read from the volume. */
uint64_t numbering_recall(struct numbering *numbering, uint64_t first_block);

/* Notes a file's number as its inode leaves memory. */
void numbering_remember(struct numbering *numbering, uint64_t first_block, uint64_t number);

uint64_t numbering_new(struct numbering *numbering, uint64_t volume_blocks);

void numbering_destroy(struct numbering *numbering);

#endif
