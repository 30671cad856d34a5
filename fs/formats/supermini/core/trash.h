/* Deleted files on an extended volume. Each is an ordinary entry of a numbered directory under
 * /.supermini/deleted, and its record is its name. */
#ifndef SUPERMINI_CORE_TRASH_H
#define SUPERMINI_CORE_TRASH_H

#include "fs/vfs/trash.h"

extern const struct trash sm_trash;

/* Returns a reference to the system directory of an extended volume, or NULL. */
struct inode *sm_open_system(struct fs *fs, struct supermini_error *err);

#endif
