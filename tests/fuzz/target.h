/* One kind of input for libFuzzer. A target aborts when it finds a fault. */
#ifndef FUZZ_TARGET_H
#define FUZZ_TARGET_H

#include "tests/unit/support/volumes.h"

struct target {
    const char *name;
    void (*try_input)(const uint8_t *bytes, size_t size);
    /* Calls save_seed for each. NULL if other programs make them; see ./run. */
    void (*make_seeds)(void);
    bool takes_images; /* in which nothing may shift */
};

void save_seed(const void *bytes, size_t size);

/* NULL if it would be empty. */
struct disk *disk_holding(const uint8_t *bytes, size_t size);

extern const struct target plain_target, extended_target, bsfs_target, cumulo_target, contig_target,
    ext_target, journal_target, partitions_target, shell_target;

#endif
