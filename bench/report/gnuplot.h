/* Making SVG files of charts. */
#ifndef BENCH_REPORT_GNUPLOT_H
#define BENCH_REPORT_GNUPLOT_H

#include "bench/report/chart.h"

bool gnuplot_is_installed(void);

/* The chart must have marks. It is drawn after a signal too, since a run saves what it has. */
int gnuplot_draw(const struct chart *chart, const char *directory, const char *name,
                 struct supermini_error *err);

/* Removes the file if gnuplot_draw has made it, and leaves any other of that name. */
int gnuplot_remove(const char *directory, const char *name, struct supermini_error *err);

#endif
