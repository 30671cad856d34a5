/* Small volumes that have seen some use, as seeds for the fuzzer. */
#ifndef FUZZ_SEEDS_H
#define FUZZ_SEEDS_H

#include "tests/unit/support/volumes.h"

/* Returns an empty volume, just large enough to hold every kind of structure. */
struct disk *seed_volume(enum variant variant);

/* Applies `steps` random operations, and syncs after some of them. */
void seed_exercise(struct disk *disk, enum variant variant, uint64_t seed, int steps);

#endif
