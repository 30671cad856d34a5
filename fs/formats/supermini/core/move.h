/* Moving an inode's extents. The copy is made in blocks that nothing refers to, and then one link
 * switches to it: the entry, or the header of the previous extent. */
#ifndef SUPERMINI_CORE_MOVE_H
#define SUPERMINI_CORE_MOVE_H

#include "fs/vfs/survey.h"

/* Like mover_copy_contents, but also pads the last block with zeros. */
int sm_copy_contents(struct inode *from, struct inode *to, uint64_t offset, uint64_t end,
                     const struct meter *meter, struct supermini_error *err);

/* Moves one run of a mapped file, in the order of sm_run_at, and sets *from to the old one. */
int sm_copy_run(struct inode *file, size_t index, struct run to, struct run *from,
                const struct meter *meter, struct supermini_error *err);

/* The links in a loaded directory whose homes know its first block. */
uint64_t sm_count_links(const struct inode *directory);

/* Operations of struct mover. */
void sm_describe_owner(struct inode *inode, struct owner *owner);
bool sm_can_move(struct inode *inode, size_t extent, uint64_t subdirectories);
int sm_move(struct inode *inode, struct move move, const struct meter *meter,
            struct supermini_error *err);

#endif
