/* Where a deleted file lay. The original program records only the inode of its directory. */
#ifndef BSFS_CORE_FORMER_PATH_H
#define BSFS_CORE_FORMER_PATH_H

#include "fs/formats/bsfs/core/state.h"

/* Without the leading slash, for the caller to free; or NULL. A file whose directory cannot be
 * found counts as one of the folder that is recorded, or of the root. */
char *bsfs_former_path(struct fs *fs, const struct bsfs_recovery *recovery,
                       struct supermini_error *err);

#endif
