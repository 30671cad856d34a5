/* Carrying out a plan, one workload after the other. */
#ifndef BENCH_RUN_H
#define BENCH_RUN_H

#include <jansson.h>

#include "bench/plan.h"

/* Works in a new folder under `scratch`, and adds to `results` what each workload finds. It prints
 * every failure, goes on with the next workload unless it was interrupted, and returns how many
 * workloads it finished. Those it did not are listed in "unfinished". */
size_t run_plan(struct plan *plan, const char *scratch, json_t *results);

#endif
