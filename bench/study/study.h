/* The fragmentation study: how volumes age, and what an allocation costs. docs/fragmentation.md
 * has the method. */
#ifndef BENCH_STUDY_STUDY_H
#define BENCH_STUDY_STUDY_H

#include <jansson.h>

#include "fs/supermini.h"

#define STUDY_BLOCK_SIZE UINT64_C(4096)

struct study_plan {
    const char *profile; /* smoke, quick or full */
    uint32_t rounds;     /* at least 1 */
    uint64_t seed;
    bool with_ext4;
};

/* The room that ageing_run needs in the current directory. */
uint64_t ageing_room(const char *profile);

/* Appends an element for each trace and fill level. Fails if a volume returns the wrong bytes. */
int ageing_run(const struct study_plan *plan, json_t *array, struct supermini_error *err);

/* Appends an element for each volume size. Fails if first-fit and the scan ever disagree. */
int allocator_run(const struct study_plan *plan, json_t *array, struct supermini_error *err);

#endif
