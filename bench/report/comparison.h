/* Two runs side by side, as the JSON that docs/report.md describes for `compare --json`. */
#ifndef BENCH_REPORT_COMPARISON_H
#define BENCH_REPORT_COMPARISON_H

#include "bench/report/noise.h"

extern const char *const comparison_verdicts[CHANGES];

json_t *comparison_make(const json_t *old_run, const json_t *new_run);

#endif
