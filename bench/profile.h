/* The sizes at which the workloads run. */
#ifndef BENCH_PROFILE_H
#define BENCH_PROFILE_H

#include "bench/workload.h"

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

/* Returns the default profile for a NULL name, and NULL for an unknown name. */
const struct profile *profile_named(const char *name);

/* The workloads for --tree. The caller fills in their `tree`. */
extern const struct workload own_tree_workloads[];

#endif
