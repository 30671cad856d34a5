/* The files of a report. Each is made in memory, and takes the place of its predecessor only once
 * it is complete and durable. */
#ifndef BENCH_REPORT_OUTPUT_H
#define BENCH_REPORT_OUTPUT_H

#include <stdio.h>

#include "fs/supermini.h"

struct output {
    FILE *stream;
    char *text;
    size_t length;
};

int output_open(struct output *output, struct supermini_error *err);

/* Releases an output that was opened, whatever the result. */
int output_save(struct output *output, const char *directory, const char *name,
                struct supermini_error *err);

#endif
