/* Moving an inode's extents. The copy is made in blocks that nothing refers to, and then one link
 * switches to it: the entry, or the header of the previous extent. */
#ifndef SUPERMINI_CORE_MOVE_H
#define SUPERMINI_CORE_MOVE_H

#include "fs/vfs/mover.h"

/* Like mover_copy_contents, but also pads the last block with zeros. */
int sm_copy_contents(struct inode *from, struct inode *to, uint64_t offset, uint64_t end,
                     const struct meter *meter, struct supermini_error *err);

/* Operations of struct mover. */
bool sm_can_move(const struct inode *inode, size_t extent, uint64_t subdirectories);
int sm_move(struct inode *inode, struct move move, const struct meter *meter,
            struct supermini_error *err);

#endif
