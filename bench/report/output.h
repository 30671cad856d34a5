/* Writing a report's files. Each is built in memory, and replaces the old file only once it is
 * complete and durable. */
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

/* Writes the file, and releases the output whatever the result. */
int output_save(struct output *output, const char *directory, const char *name,
                struct supermini_error *err);

#endif
