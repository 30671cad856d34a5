/* Volumes with a history, and proof that moving their blocks about has changed nothing else. */
#ifndef SUPPORT_AGED_H
#define SUPPORT_AGED_H

#include "tests/unit/support/volumes.h"

/* Creates, extends and removes files of up to `largest` bytes in nested directories, until the
 * volume has been `percent` full for a while. It retains what it can. */
void age_volume(struct disk *disk, uint64_t percent, uint64_t largest, uint64_t seed);

/* Adds files until no block is free, without giving up a retained one. */
void fill_volume(struct disk *disk);

/* A hash of every name, attribute, block count and byte, also of the retained files. */
uint64_t fingerprint_of(struct disk *disk);

/* Opens the volume for writing, which replays its journal. It must then be sound to fsck and to
 * the second reader, and have that fingerprint. A plain one may first need its leaks freed. */
void assert_whole(struct disk *disk, uint64_t fingerprint, enum variant variant);

/* Removes and purges all that the volume holds. Only directories and the format's own two files may
 * then have blocks. */
void assert_everything_can_be_freed(struct disk *disk);

/* The samples for disk_replay_crashes. Each is slow under the sanitizers, so there most tests cut
 * the power only at the flushes. */
#ifdef __SANITIZE_ADDRESS__
#define TORN_SAMPLES(count) ((count) / 4)
#else
#define TORN_SAMPLES(count) (count)
#endif

struct expectation {
    uint64_t fingerprint;
    enum variant variant;
};

/* assert_whole, for disk_replay_crashes. */
void assert_as_expected(void *expectation, struct disk *crashed);

#endif
