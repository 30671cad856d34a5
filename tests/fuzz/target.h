/* One kind of input for libFuzzer. A target aborts when it finds a fault. */
#ifndef FUZZ_TARGET_H
#define FUZZ_TARGET_H

#include "tests/unit/support/volumes.h"

struct target {
    const char *name;
    void (*try_input)(const uint8_t *bytes, size_t size);
    /* Calls save_seed for each seed. NULL if other programs make the seeds; see ./run. */
    void (*make_seeds)(void);
    bool takes_images; /* inputs are disk images, so mutations must not shift bytes */
};

void save_seed(const void *bytes, size_t size);

/* Returns an in-memory disk with a copy of the bytes, or NULL if `size` is 0. */
struct disk *disk_holding(const uint8_t *bytes, size_t size);

extern const struct target plain_target, version1_target, extended_target, bsfs_target,
    cumulo_target, contig_target, ext_target, journal_target, partitions_target, shell_target;

#endif
