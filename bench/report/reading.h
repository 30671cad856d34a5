/* Loading a run's JSON, and finding the figures in it. As in results.h, a value of the wrong type
 * counts as absent. */
#ifndef BENCH_REPORT_READING_H
#define BENCH_REPORT_READING_H

#include "bench/common/results.h"
#include "fs/supermini.h"

#define RESULTS_FILE "results.json"

/* `path` is the file or its directory. Returns NULL unless it holds a run. */
json_t *results_load(const char *path, struct supermini_error *err);

enum workload_kind {
    WORKLOAD_COPY,
    WORKLOAD_IMAGE,
    WORKLOAD_EXTRACT,
    WORKLOAD_METADATA,
    WORKLOAD_DISTANCE,
};

enum workload_kind kind_of(const json_t *workload);
const char *reference_of(const json_t *workload);

/* Returns NULL after the last phase. */
const char *phase_of(const json_t *workload, size_t index);

const char *phase_title(const char *phase);

const json_t *timing_of(const json_t *workload, const char *competitor, const char *phase);

/* The median time per file in one phase or, if `phase` is NULL, in all phases together. */
double microseconds_per_entry(const json_t *workload, const char *competitor, const char *phase);

/* The state in which the ageing left a system. */
const json_t *last_sample(const json_t *system);

/* A measure that every sample of the ageing study has. */
struct ageing_measure {
    const char *key, *title;
    bool is_share;
};

enum {
    FRAGMENTED_SHARE,
    EXTENTS_PER_FILE,
    EXTENTS_PER_LARGE_FILE,
    LAYOUT_SCORE,
    AGEING_MEASURES,
};

extern const struct ageing_measure ageing_measures[AGEING_MEASURES];

/* Returns NAN if the value is missing, or is a mean over no files, which is recorded as 0. */
double sample_value(const json_t *sample, const struct ageing_measure *measure);

/* A sample's "free_runs" has the runs of 2^i blocks and more at index i. */
#define FREE_RUN_BLOCK_SIZE 4096
#define FREE_RUN_CLASSES 40

/* The total of "runs" or of "blocks"; NAN without a histogram. */
double free_total(const json_t *sample, const char *key);

#endif
