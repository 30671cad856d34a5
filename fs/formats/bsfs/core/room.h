/* Since trees change by way of copies, even a deletion needs free blocks. So the space keeps a
 * reserve for the worst that one operation can take, and spare blocks for the recovery tree. */
#ifndef BSFS_CORE_ROOM_H
#define BSFS_CORE_ROOM_H

#include "fs/vfs/fs.h"

/* Sets the reserve, which depends on the heights of the trees. */
int bsfs_measure_reserve(struct fs *fs, struct supermini_error *err);

/* As in struct format. */
int bsfs_reserve_credits(struct fs *fs, struct supermini_error *err);

/* Fails if the operation began without its reserve, which only another program leaves so. */
int bsfs_require_reserve(const struct fs *fs, struct supermini_error *err);

/* As operation_reserve, but both fail unless there is room. */
int bsfs_make_room(struct fs *fs, struct demand demand, struct supermini_error *err);
int bsfs_make_room_for_names(struct fs *fs, uint64_t count, struct supermini_error *err);

#endif
