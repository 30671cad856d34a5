/* A run's results as they accumulate: which workloads remain, and saving after each. */
#ifndef BENCH_RECORD_H
#define BENCH_RECORD_H

#include <jansson.h>

#include "bench/plan.h"

struct record {
    json_t *results;    /* the caller releases it, even after a failure */
    const char *output; /* the directory that they are saved in, or NULL */
};

/* Marks every workload as unfinished. Fails at once if the output directory is not writable. */
int record_start(struct record *record, const struct plan *plan, struct supermini_error *err);

/* Resumes the run saved in the output directory. That run must have the plan's profile and seed,
 * and each of the plan's workloads, finished or not. */
int record_resume(struct record *record, const struct plan *plan, struct supermini_error *err);

/* Records the machine, including the current directory's filesystem. If the run began on another
 * machine, it records the differences for this workload. */
void record_machine(struct record *record, const char *workload);

bool record_is_unfinished(const struct record *record, const char *workload);

/* Marks the workload as finished and saves the results, so that a later crash cannot lose them. */
int record_finish(struct record *record, const char *workload, struct supermini_error *err);

#endif
