/* Laying out a chart as a script for gnuplot. */
#ifndef BENCH_REPORT_SCRIPT_H
#define BENCH_REPORT_SCRIPT_H

#include "bench/report/chart.h"

/* The script prints SVG. Of the chart's texts only letters, digits and harmless punctuation get
 * into it; any other byte becomes a question mark. */
void script_print(FILE *script, const struct chart *chart);

#endif
