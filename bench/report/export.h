/* Exporting a run as JSON and CSV. */
#ifndef BENCH_REPORT_EXPORT_H
#define BENCH_REPORT_EXPORT_H

#include <jansson.h>
#include <stdio.h>

/* Prints five significant digits, and one line for each timing and each sample. */
void export_json(FILE *stream, const json_t *run);

/* Prints a record for each figure, as RFC 4180 specifies. */
void export_csv(FILE *stream, const json_t *run);

#endif
