/* Carrying out a plan, one workload after the other. */
#ifndef BENCH_RUN_H
#define BENCH_RUN_H

#include "bench/record.h"

struct outcome {
    size_t finished; /* workloads, including those of a resumed run */
    bool failed;     /* some workload could not be finished or saved */
};

/* Runs each unfinished workload in a new folder under `scratch`, and records what it finds. It
 * prints every failure and goes on with the next workload, unless it was interrupted. */
struct outcome run_plan(struct plan *plan, const char *scratch, struct record *record);

#endif
