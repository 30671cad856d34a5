/* The trash of an extended volume. A deleted file is an ordinary entry in a bucket, which is a
 * numbered directory under /.supermini/deleted. The entry's name encodes the deletion's record. */
#ifndef SUPERMINI_CORE_TRASH_H
#define SUPERMINI_CORE_TRASH_H

#include "fs/formats/supermini/core/system_tree.h"
#include "fs/vfs/trash.h"

extern const struct trash sm_trash;

#endif
