/* A family is a group of workloads that are measured in the same way, as a plan says. */
#ifndef BENCH_COMMON_FAMILY_H
#define BENCH_COMMON_FAMILY_H

#include <jansson.h>

#include "bench/common/scratch.h"
#include "bench/common/workload.h"
#include "fs/base/string_list.h"

#define DEFAULT_SEED 1

enum profile_size {
    PROFILE_SMOKE,
    PROFILE_QUICK,
    PROFILE_FULL,
    PROFILE_SIZES,
};

struct profile {
    const char *name;
    enum profile_size size; /* for the families that keep sizes of their own */
    uint32_t rounds;
    uint32_t settling_rounds; /* warm-up rounds, on a store that is reused */
    const struct workload *workloads;
};

struct plan {
    const struct profile *profile;
    uint64_t seed;
    string_list competitors; /* empty for all */
    char *tree;              /* the absolute path of --tree, or NULL */
    ARRAY(struct workload) workloads;
};

struct contest;

struct family {
    const char *name;
    uint32_t weight;               /* roughly how long a workload takes, for the progress line */
    const struct contest *contest; /* NULL if there are no competitors to choose from */
    struct room (*room)(const struct plan *plan, const struct workload *workload);
    /* Runs a workload in the current directory, which is empty, and may leave files there. It adds
     * to `results` only when it succeeds. */
    int (*run)(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err);
};

extern const struct family files_family, image_family, extract_family, metadata_family,
    retention_family, thesis_family, distance_family, footprint_family, ageing_family,
    allocator_family;

#endif
