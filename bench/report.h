/* A run's figures as Markdown, laid out to be read in a terminal too. */
#ifndef BENCH_REPORT_H
#define BENCH_REPORT_H

#include <jansson.h>
#include <stdio.h>

#include "fs/supermini.h"

void report_print_figures(FILE *stream, const json_t *run);

/* Writes results.json, and a README.md with the figures, the machine and the commands. */
int report_save(const char *directory, const json_t *run, struct supermini_error *err);

#endif
