/* A run's results as they grow: which workloads remain, and saving what is there so far. */
#ifndef BENCH_RECORD_H
#define BENCH_RECORD_H

#include <jansson.h>

#include "bench/plan.h"

struct record {
    json_t *results;    /* the caller's to release, after a failure too */
    const char *output; /* the directory that they are saved in, or NULL */
};

/* Every workload of the plan starts unfinished. It fails now if the output could not be saved. */
int record_start(struct record *record, const struct plan *plan, struct supermini_error *err);

/* Takes up the run in the output directory. It must be of the plan's profile and seed, and have
 * each of the plan's workloads, finished or not. */
int record_resume(struct record *record, const struct plan *plan, struct supermini_error *err);

/* Notes the machine, with the current directory's filesystem. If the run began on another, it
 * notes what is different for this workload. */
void record_machine(struct record *record, const char *workload);

bool record_is_unfinished(const struct record *record, const char *workload);

/* Saves the results, so that a crash later on does not take them along. */
int record_finish(struct record *record, const char *workload, struct supermini_error *err);

#endif
