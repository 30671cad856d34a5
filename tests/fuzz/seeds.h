/* Small volumes with a past, for a fuzzer to start from. */
#ifndef FUZZ_SEEDS_H
#define FUZZ_SEEDS_H

#include "tests/unit/support/volumes.h"

/* An empty volume, as small as leaves room for some of everything. */
struct disk *seed_volume(enum variant variant);

/* Applies so many random operations, and syncs after some of them. */
void seed_exercise(struct disk *disk, enum variant variant, uint64_t seed, int steps);

#endif
