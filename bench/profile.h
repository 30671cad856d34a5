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
    uint32_t settling_rounds; /* that come before those, on a store that lasts */
    const struct workload *workloads;
};

/* The default for NULL, and NULL if there is no such profile. */
const struct profile *profile_named(const char *name);

/* Those for a tree of the user's, which is yet to be filled in. */
extern const struct workload own_tree_workloads[];

#endif
