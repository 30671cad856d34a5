/* Finding free slots in a directory by first fit, with the allocator's run index. */
#ifndef SUPERMINI_CORE_GAPS_H
#define SUPERMINI_CORE_GAPS_H

#include "fs/formats/supermini/core/directory.h"

/* A sector that begins and ends an extent has two slots that no entry may have. */
#define SM_MOST_SLOTS_IN_A_SECTOR (SM_SECTOR_SLOTS - 2)

/* Sets *slot to the start of `count` free slots, or to NO_RUN. They lie within one extent, short
 * of its last slot, and within one sector unless they are too many for that. */
int sm_gaps_find(struct inode *inode, uint64_t count, uint64_t *slot, struct supermini_error *err);

/* Records that slots were taken or freed. */
void sm_gaps_mark(struct inode *inode, struct run slots, bool taken);

/* Drops the index of free slots, which the next sm_gaps_find rebuilds. */
void sm_gaps_drop(struct sm_directory *directory);

/* Whether the slot ends its extent. The original SuperMini program needs that slot unused. */
bool sm_is_last_slot(const struct inode *inode, uint64_t slot);

/* Yields, once each, the unused slots before `end` other than the last of an extent. The original
 * program stops reading an extent at its first unused slot. Call it after sm_gaps_find. */
bool sm_gaps_next_unused(struct inode *inode, uint64_t end, uint64_t *slot);

#endif
