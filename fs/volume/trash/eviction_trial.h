/* Finds which retained files would have to go, by freeing their blocks in the bitmap alone. */
#ifndef VOLUME_TRASH_EVICTION_TRIAL_H
#define VOLUME_TRASH_EVICTION_TRIAL_H

#include "fs/vfs/trash.h"
#include "fs/volume/core/volume.h"

/* Sets *inode to a reference, or to NULL if the file is to be spared. */
int open_unless_spared(const struct supermini *volume, const struct bucket *bucket,
                       const struct deletion *deletion, struct inode **inode,
                       struct supermini_error *err);

/* Returns 1 if the demand could be met without the files up to *last_id, 0 if not even without
 * all, or -1. It evicts nothing. */
int trial_find_last_id(struct supermini *volume, struct demand demand, uint64_t *last_id,
                       struct supermini_error *err);

#endif
