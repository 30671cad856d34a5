/* Giving retained files up, oldest first. One that is open, or is being restored, is spared. */
#ifndef VOLUME_TRASH_EVICTION_H
#define VOLUME_TRASH_EVICTION_H

#include "fs/volume/core/volume.h"

/* Whether they take so much more than their share that it should not wait for the next commit. */
bool eviction_is_urgent(const struct supermini *volume);

/* Gives up what has expired, and what exceeds the share unless it is the latest deletion. Call it
 * right after a commit, when the bitmap is exact; it commits again if it has given anything up.
 * It does nothing for one who has only restored, and may want the expired files next. */
int eviction_settle(struct supermini *volume, struct supermini_error *err);

/* For fs->evict. Gives up enough for the demand and commits, or if there is not enough, nothing.
 * For a wish it gives up a bounded part of their share, whether or not that fulfils it. */
int eviction_make_room(struct fs *fs, struct demand demand, struct supermini_error *err);

/* Between these two the files with those ids are spared, and the spare blocks may be used. The
 * second may be called without the first. */
void eviction_begin_restore(struct supermini *volume, struct run spared);
void eviction_end_restore(struct supermini *volume);

#endif
