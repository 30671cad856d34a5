/* Writing the superblock and our trailer. The original BSFS program can leave a file's blocks
 * marked free, and we would overwrite them. So each commit marks the volume clean with a
 * fingerprint in the trailer, and a volume that no longer matches it is checked before it is
 * changed. */
#ifndef BSFS_CORE_HEAD_H
#define BSFS_CORE_HEAD_H

#include "fs/vfs/fs.h"

/* Sets fs->needs_check unless the trailer marks the volume clean. The bitmap must be loaded. */
int bsfs_check_trailer(struct fs *fs, struct supermini_error *err);

/* Writes the superblock if it has changed, with a trailer that does not mark the volume clean. */
int bsfs_switch_roots(struct fs *fs, struct supermini_error *err);

/* Writes the superblock and the trailer, after the bitmap. A volume that still needs a check is not
 * marked clean. Nor is one in fsck, so that the next writer recounts the retained blocks. */
int bsfs_mark_clean(struct fs *fs, struct supermini_error *err);

#endif
