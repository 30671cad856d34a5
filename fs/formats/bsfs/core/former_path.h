/* Rebuilding the path that a deleted file had. The original BSFS program records only the inode
 * number of its directory. */
#ifndef BSFS_CORE_FORMER_PATH_H
#define BSFS_CORE_FORMER_PATH_H

#include "fs/formats/bsfs/core/state.h"

/* Returns the path without its leading slash, for the caller to free; or NULL. If the directory
 * cannot be found, the file is placed in the recorded folder, or else in the root. */
char *bsfs_former_path(struct fs *fs, const struct bsfs_recovery *recovery,
                       struct supermini_error *err);

#endif
