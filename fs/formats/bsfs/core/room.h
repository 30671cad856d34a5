/* Reserving free blocks. The trees are copied on write, so even a deletion needs some. The space
 * keeps a reserve for the worst case of one operation, and a trash reserve for the recovery
 * tree. */
#ifndef BSFS_CORE_ROOM_H
#define BSFS_CORE_ROOM_H

#include "fs/vfs/fs.h"

/* Sets the reserve, which depends on the heights of the trees. */
int bsfs_measure_reserve(struct fs *fs, struct supermini_error *err);

/* The `reserve_credits` operation of struct format. */
int bsfs_reserve_credits(struct fs *fs, struct supermini_error *err);

/* Fails with ENOSPC if the operation began below the reserve, which only other programs use up. */
int bsfs_require_reserve(const struct fs *fs, struct supermini_error *err);

/* Like operation_reserve, but these fail with ENOSPC if the demand still cannot be met. */
int bsfs_make_room(struct fs *fs, struct demand demand, struct supermini_error *err);
int bsfs_make_room_for_names(struct fs *fs, uint64_t count, struct supermini_error *err);

#endif
