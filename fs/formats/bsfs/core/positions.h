/* Positions in a directory, which have to last while other entries come and go. The upper half of
 * one is the name's hash, and the lower half 0. Only names that share their hash are numbered, and
 * those numbers are remembered for as long as the volume is open. */
#ifndef BSFS_CORE_POSITIONS_H
#define BSFS_CORE_POSITIONS_H

#include "fs/formats/bsfs/core/state.h"

/* For a name that is in the directory, or is just about to be. */
int bsfs_position_of(struct inode *directory, const char *name, uint64_t *position,
                     struct supermini_error *err);

/* Finds the first entry at or after *position, and moves that there. Returns 1, 0 or -1. */
int bsfs_position_seek(struct inode *directory, uint64_t *position, struct bsfs_entry *entry,
                       struct supermini_error *err);

void bsfs_positions_destroy(struct bsfs_volume *volume);

#endif
