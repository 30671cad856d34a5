/* What a run is to measure, from the user's choices. */
#ifndef BENCH_PLAN_H
#define BENCH_PLAN_H

#include "bench/profile.h"
#include "fs/base/string_list.h"

#define DEFAULT_SEED 1

/* The options as they were typed; NULL for those not given. */
struct choices {
    const char *profile, *workloads, *competitors, *seed, *tree;
};

struct plan {
    const struct profile *profile;
    uint64_t seed;
    string_list competitors; /* empty for all */
    char *tree;              /* the absolute path of --tree, or NULL */
    ARRAY(struct workload) workloads;
};

/* Any failure is a usage error. Call plan_destroy whatever the result. */
int plan_make(struct plan *plan, const struct choices *choices, struct supermini_error *err);

/* Measures the workloads' trees. Fails if the scratch folder would lie inside one of them. */
int plan_survey_trees(struct plan *plan, const char *scratch, struct supermini_error *err);

void plan_destroy(struct plan *plan);

#endif
