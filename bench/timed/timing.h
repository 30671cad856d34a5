/* A workload as a contest, for the families that have one. */
#ifndef BENCH_TIMED_TIMING_H
#define BENCH_TIMED_TIMING_H

#include "bench/common/family.h"

/* The scratch space for the input, the store, and the copy that is read back. */
struct room timing_room(const struct plan *plan, const struct workload *workload);

/* Makes the input, and sets $BYTES to its size and $IMAGE_SIZE to enough for any filesystem. */
int timing_prepare(const struct plan *plan, const struct workload *workload,
                   struct tree_size *input, struct supermini_error *err);

/* The memory that one copy of the input takes in the page cache. */
uint64_t timing_cached_bytes(const struct tree_size *input);

/* Runs the family's contest, and appends its figures to the results' "workloads". */
int timing_compete(const struct plan *plan, const struct workload *workload,
                   const struct tree_size *input, json_t *results, struct supermini_error *err);

/* Calls timing_prepare and timing_compete. It can serve as a family's `run`. */
int timing_run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err);

#endif
