/* Deleting on a volume that the original program has filled completely. No tree can be copied
 * there, so a file that is deleted for good is first emptied where its record lies. */
#ifndef BSFS_CORE_FULL_VOLUME_H
#define BSFS_CORE_FULL_VOLUME_H

#include "fs/vfs/dentry.h"

/* As remove in struct format, for an operation that began without its reserve. It empties the file
 * and restarts the operation. If the reserve is still missing then, an entry of the trash goes once
 * there is room, provided that the volume is still open; any other entry stays, empty. */
int bsfs_remove_when_full(struct inode *directory, uint64_t position, struct supermini_error *err);

#endif
