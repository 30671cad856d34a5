/* Making SVG files of charts. */
#ifndef BENCH_REPORT_GNUPLOT_H
#define BENCH_REPORT_GNUPLOT_H

#include "bench/report/chart.h"

bool gnuplot_is_installed(void);

/* The chart must have marks. A signal does not stop this: an interrupted run still saves. */
int gnuplot_draw(const struct chart *chart, const char *directory, const char *name,
                 struct supermini_error *err);

/* Removes the file only if gnuplot_draw made it. */
int gnuplot_remove(const char *directory, const char *name, struct supermini_error *err);

#endif
