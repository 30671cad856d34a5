/* The way out for a volume that the original program has filled to the brim. No tree can be copied
 * there, so a file that is deleted for good is first emptied where its record lies. */
#ifndef BSFS_CORE_FULL_VOLUME_H
#define BSFS_CORE_FULL_VOLUME_H

#include "fs/vfs/inode.h"

/* Returns 1 if the entry can now be removed as usual, or -1, or 0: then that happens once there is
 * room, if the volume is still open, and otherwise the entry stays, empty. It commits. */
int bsfs_empty_in_place(struct inode *directory, uint64_t position, struct supermini_error *err);

#endif
