/* What a run is to measure, from the user's choices. */
#ifndef BENCH_PLAN_H
#define BENCH_PLAN_H

#include "bench/profile.h"
#include "fs/base/string_list.h"

#define DEFAULT_SEED 1

/* As they were typed; NULL where there was none. */
struct choices {
    const char *profile, *workloads, *competitors, *seed, *tree;
};

struct plan {
    const struct profile *profile;
    uint64_t seed;
    string_list competitors; /* empty for all */
    char *tree;              /* the user's, as an absolute path, or NULL */
    ARRAY(struct workload) workloads;
};

/* A failure is one of usage. Call plan_destroy either way. */
int plan_make(struct plan *plan, const struct choices *choices, struct supermini_error *err);

/* Finds the sizes of the workloads' trees, none of which may hold the scratch folder. */
int plan_survey_trees(struct plan *plan, const char *scratch, struct supermini_error *err);

void plan_destroy(struct plan *plan);

#endif
