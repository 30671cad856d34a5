/* Keeps the directories of a growing tree side by side, and out of the way of its files. A commit
 * then writes them, and a walk reads them, in a few requests, and the files' data is one unbroken
 * stream. It is done with headroom, so the policy still makes every choice. */
#ifndef VOLUME_CORE_DIRECTORY_ZONE_H
#define VOLUME_CORE_DIRECTORY_ZONE_H

#include "fs/vfs/inode.h"

/* All zeros is empty. */
struct directory_zone {
    uint64_t end;    /* of the latest directory; the free blocks from there on wait for the next */
    uint64_t blocks; /* of all directories made so far */
};

/* As inode_create, for a directory. */
struct inode *directory_zone_create(struct directory_zone *zone, struct fs *fs,
                                    struct size_hint size_hint, struct supermini_error *err);

#endif
