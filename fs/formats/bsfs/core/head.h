/* Storing the first sector. The original program can leave blocks of a file marked free, which we
 * would then overwrite, so our trailer vouches for the state that our last commit has left. */
#ifndef BSFS_CORE_HEAD_H
#define BSFS_CORE_HEAD_H

#include "fs/vfs/fs.h"

/* Once the bitmap is read: sets fs->needs_check unless the trailer vouches for the volume. */
int bsfs_check_trailer(struct fs *fs, struct supermini_error *err);

/* Stores the superblock if it has changed, and then vouches for nothing. */
int bsfs_switch_roots(struct fs *fs, struct supermini_error *err);

/* Stores it, once the bitmap is written. It does not vouch for a volume that is still unchecked, or
 * in fsck, after which the next writer has to count anew what is retained. */
int bsfs_mark_clean(struct fs *fs, struct supermini_error *err);

#endif
