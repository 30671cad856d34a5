/* Summaries of repeated measurements. */
#ifndef BENCH_STATISTICS_H
#define BENCH_STATISTICS_H

#include <jansson.h>

struct summary {
    double median, least, most;
};

/* Of an array of numbers; all 0 if it is empty. */
struct summary statistics_of(const json_t *numbers);

/* Adds "median", "min" and "max" of the timing's "seconds". Unless `reference` is NULL it adds
 * "ratio" too: its median to that of the reference's "seconds". */
void statistics_summarise(json_t *timing, const json_t *reference);

#endif
