/* The trash of an extended volume. A deleted file is an ordinary entry in a bucket, which is a
 * numbered directory under /.supermini/deleted. The entry's name encodes the deletion's record. */
#ifndef SUPERMINI_CORE_TRASH_H
#define SUPERMINI_CORE_TRASH_H

#include "fs/vfs/trash.h"

extern const struct trash sm_trash;

/* Returns a reference to the system directory of an extended volume, or NULL. */
struct inode *sm_open_system(struct fs *fs, struct supermini_error *err);

#endif
