/* Keeps the directories of a growing tree side by side, and out of the way of its files. A commit
 * then writes them, and a walk reads them, in a few requests, and the files' data is one unbroken
 * stream. The zone is a reservation window, so the policy still makes every choice. */
#ifndef VOLUME_CORE_DIRECTORY_ZONE_H
#define VOLUME_CORE_DIRECTORY_ZONE_H

#include "fs/vfs/dentry.h"

/* All zeros is empty. */
struct directory_zone {
    uint64_t end;    /* of the latest directory; the free blocks from there on wait for the next */
    uint64_t blocks; /* of all directories made so far */
};

/* Call these before and after a directory is created. */
void directory_zone_open(const struct directory_zone *zone, struct fs *fs);
void directory_zone_add(struct directory_zone *zone, struct inode *directory);

#endif
