/* What a run is to measure, from the user's choices. */
#ifndef BENCH_PLAN_H
#define BENCH_PLAN_H

#include "bench/common/family.h"

/* The options as they were typed; NULL for those not given. */
struct choices {
    const char *profile, *workloads, *competitors, *seed, *tree;
};

/* Any failure is a usage error. Call plan_destroy whatever the result. */
int plan_make(struct plan *plan, const struct choices *choices, struct supermini_error *err);

/* Measures the workloads' trees. Fails if the scratch folder would lie inside one of them. */
int plan_survey_trees(struct plan *plan, const char *scratch, struct supermini_error *err);

void plan_destroy(struct plan *plan);

#endif
