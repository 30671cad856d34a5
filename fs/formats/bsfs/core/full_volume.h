/* Deleting on a volume that the original BSFS program has filled completely. Copy-on-write needs
 * free blocks, so a file that is deleted for good is first emptied by overwriting its record. */
#ifndef BSFS_CORE_FULL_VOLUME_H
#define BSFS_CORE_FULL_VOLUME_H

#include "fs/vfs/dentry.h"

/* The `remove` operation of struct format, when the operation began below the reserve. It empties
 * the file and asks for a restart. If the volume is still below the reserve then, an entry of the
 * trash is removed once there is room, provided that the volume is still open; any other entry
 * stays, as an empty file. */
int bsfs_remove_when_full(struct inode *directory, uint64_t position, struct supermini_error *err);

#endif
