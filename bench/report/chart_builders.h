/* The report's charts. Each builder leaves the chart without marks if the run lacks its figures. */
#ifndef BENCH_REPORT_CHART_BUILDERS_H
#define BENCH_REPORT_CHART_BUILDERS_H

#include <jansson.h>

#include "bench/report/chart.h"

void build_headline(struct chart *chart, const json_t *run);
void build_timings(struct chart *chart, const json_t *run);
void build_entries(struct chart *chart, const json_t *run);
void build_retention(struct chart *chart, const json_t *run);
void build_thesis(struct chart *chart, const json_t *run);
void build_ageing_whole(struct chart *chart, const json_t *run);
void build_ageing_appends(struct chart *chart, const json_t *run);
void build_free_runs(struct chart *chart, const json_t *run);
void build_allocator(struct chart *chart, const json_t *run);

#endif
