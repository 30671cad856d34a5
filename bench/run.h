/* Carrying out a plan, one workload after the other. */
#ifndef BENCH_RUN_H
#define BENCH_RUN_H

#include <jansson.h>

#include "bench/plan.h"

/* Runs each workload in a new folder under `scratch`, and adds what it finds to `results`. It
 * prints every failure and goes on with the next workload, unless it was interrupted. Returns how
 * many it finished, and lists the others in "unfinished". */
size_t run_plan(struct plan *plan, const char *scratch, json_t *results);

#endif
