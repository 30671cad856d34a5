/* Summaries of repeated measurements. */
#ifndef BENCH_COMMON_STATISTICS_H
#define BENCH_COMMON_STATISTICS_H

#include <jansson.h>

struct summary {
    double median, least, most;
};

/* Summarises a JSON array of numbers. All fields are 0 if the array is empty. */
struct summary statistics_of(const json_t *numbers);

/* Adds the "median", "min" and "max" of the timing's "seconds". Unless `reference` is NULL it also
 * adds "ratio": this median divided by the median of the reference's "seconds". */
void statistics_summarise(json_t *timing, const json_t *reference);

#endif
