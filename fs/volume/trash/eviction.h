/* Evicting retained files, oldest first. One that is open, or is being restored, is spared. */
#ifndef VOLUME_TRASH_EVICTION_H
#define VOLUME_TRASH_EVICTION_H

#include "fs/volume/core/volume.h"

/* Whether retained files exceed their share by so much that a commit should come early. */
bool eviction_is_urgent(const struct supermini *volume);

/* Evicts what has expired, and what exceeds the share unless it is the latest deletion. Call it
 * right after a commit, when the bitmap is exact; it commits again if it has evicted anything. It
 * does nothing while the user has only restored files, and may want the expired ones next. */
int eviction_settle(struct supermini *volume, struct supermini_error *err);

/* For fs->evict. Evicts enough for the demand and commits, or evicts nothing if evicting every file
 * would not be enough. A demand that only prefers one run evicts a bounded part of the trash,
 * whether or not that helps. */
int eviction_make_room(struct fs *fs, struct demand demand, struct supermini_error *err);

/* Until eviction_spare_none, these ids are spared, and the trash's reserve of blocks may be used.
 */
void eviction_spare_for_restore(struct supermini *volume, struct run ids);

/* Likewise spares the ids from `first_id` on, in a format whose records evict earlier ones: a tree
 * that is being deleted must not push out its own files. */
void eviction_spare_tree(struct supermini *volume, uint64_t first_id);

void eviction_spare_none(struct supermini *volume);

#endif
