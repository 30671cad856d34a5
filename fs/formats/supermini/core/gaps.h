/* Where a directory has room for an entry: first-fit over its slots, with the run index that
 * also serves the volume's blocks. */
#ifndef SUPERMINI_CORE_GAPS_H
#define SUPERMINI_CORE_GAPS_H

#include "fs/formats/supermini/core/directory.h"

/* Sets *slot to the start of `count` free slots, or to NO_RUN. They lie within one extent, short
 * of its last slot, and within one sector unless they are too many for that. */
int sm_gaps_find(struct inode *inode, uint64_t count, uint64_t *slot, struct supermini_error *err);

/* Notes that slots were taken or given up. */
void sm_gaps_mark(struct inode *inode, struct run slots, bool taken);

/* Forgets it all; the next sm_gaps_find looks at the slots again. */
void sm_gaps_drop(struct sm_directory *directory);

/* Whether the slot ends its extent. The original SuperMini program needs that slot unused. */
bool sm_is_last_slot(const struct inode *inode, uint64_t slot);

/* Yields each unused slot before `end` that is not the last of its extent and was not yielded
 * before. The original program reads no further in an extent than the first such slot. */
bool sm_gaps_next_unused(struct inode *inode, uint64_t end, uint64_t *slot);

#endif
