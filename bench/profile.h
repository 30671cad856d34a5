/* The sizes at which the workloads run. */
#ifndef BENCH_PROFILE_H
#define BENCH_PROFILE_H

#include "bench/common/family.h"

/* Returns the default profile for a NULL name, and NULL for an unknown name. */
const struct profile *profile_named(const char *name);

/* The workloads for --tree. The caller fills in their `tree`. */
extern const struct workload own_tree_workloads[];

#endif
