/* Timing every competitor on one workload, in alternating rounds. */
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <jansson.h>

#include "bench/workload.h"
#include "fs/base/string_list.h"

/* Appends the workload's figures to `workloads`. Fails if a competitor returns the wrong bytes. */
int timing_run(const struct workload *workload, uint32_t rounds, const string_list *chosen,
               json_t *workloads, struct supermini_error *err);

/* The room that the run needs in the scratch folder. */
uint64_t timing_room(const struct workload *workload);

#endif
