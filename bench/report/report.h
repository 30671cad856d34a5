/* What is made of a run's JSON: tables, charts, files, and the comparison of two runs. */
#ifndef BENCH_REPORT_REPORT_H
#define BENCH_REPORT_REPORT_H

#include <jansson.h>
#include <stdio.h>

#include "fs/supermini.h"

/* The tables, laid out for a terminal. */
void report_print_figures(FILE *stream, const json_t *run);

/* Writes results.json first, then results.csv, the charts and README.md. Without gnuplot the charts
 * are left out. If gnuplot fails, this writes the other files and then fails too. */
int report_save(const char *directory, const json_t *run, struct supermini_error *err);

/* The whole of main for `compare OLD NEW` and for `report DIR`. argv[0] is the command's name. */
int compare_main(int argc, char **argv);
int report_main(int argc, char **argv);

#endif
