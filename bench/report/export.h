/* A run as data for other programs. */
#ifndef BENCH_REPORT_EXPORT_H
#define BENCH_REPORT_EXPORT_H

#include <jansson.h>
#include <stdio.h>

/* With five significant digits, and a line for each timing and each sample. */
void export_json(FILE *stream, const json_t *run);

/* A record for each figure, by RFC 4180. */
void export_csv(FILE *stream, const json_t *run);

#endif
