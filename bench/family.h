/* A family is a group of workloads that are measured in the same way. */
#ifndef BENCH_FAMILY_H
#define BENCH_FAMILY_H

#include <jansson.h>

#include "bench/plan.h"
#include "bench/scratch.h"

struct contest;

struct family {
    const char *name;
    uint32_t weight;               /* roughly how long a workload takes, for the progress line */
    const struct contest *contest; /* NULL if there are no competitors to choose from */
    struct room (*room)(const struct plan *plan, const struct workload *workload);
    /* Runs a workload in the current directory, which is empty, and may leave files there. It adds
     * to `results` only when it succeeds. */
    int (*run)(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err);
};

extern const struct family files_family, image_family, extract_family, metadata_family,
    retention_family, thesis_family, distance_family, footprint_family, ageing_family,
    allocator_family;

#endif
