/* A run as one flat list of figures, for the CSV and for comparing. */
#ifndef BENCH_REPORT_FIGURES_H
#define BENCH_REPORT_FIGURES_H

#include <jansson.h>

/* A figure's kind decides how its noise is estimated. */
enum figure_kind {
    FIGURE_DETAIL,   /* one point of a curve, which is not compared */
    FIGURE_INPUT,    /* describes the input, and is not a result */
    FIGURE_TIMING,   /* has "runs", and "reference_runs" of the same rounds if it has "reference" */
    FIGURE_RANGE,    /* has only "min" and "max" */
    FIGURE_SEEDED,   /* deterministic for a given seed */
    FIGURE_MEMORY,   /* measured once, and steady */
    FIGURE_ONE_SHOT, /* measured once, with unknown noise */
};

/* Returns an array of objects. Each has "kind" and the texts "section", "subject", "system",
 * "measure" and "unit", and either "skipped" or the number "value". It may have the numbers "at",
 * "min", "max" and "ratio". docs/report.md explains them as the CSV's columns. */
json_t *figures_of(const json_t *run);

#endif
