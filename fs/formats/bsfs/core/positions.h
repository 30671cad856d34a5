/* Positions in a directory, which must stay valid while other entries come and go. A position's
 * upper half is the name's hash, and its lower half is 0 unless hashes collide. Colliding names are
 * numbered, and those numbers are remembered for as long as the volume is open. */
#ifndef BSFS_CORE_POSITIONS_H
#define BSFS_CORE_POSITIONS_H

#include "fs/formats/bsfs/core/state.h"

/* Gives the position of a name that is in the directory, or is about to be inserted. */
int bsfs_position_of(struct inode *directory, const char *name, uint64_t *position,
                     struct supermini_error *err);

/* Advances *position to the first entry at or after it. Returns 1, 0 if there is none, or -1. */
int bsfs_position_seek(struct inode *directory, uint64_t *position, struct bsfs_entry *entry,
                       struct supermini_error *err);

void bsfs_positions_destroy(struct bsfs_volume *volume);

#endif
