/* A chart's axes: their range and their tics. */
#ifndef BENCH_REPORT_AXIS_H
#define BENCH_REPORT_AXIS_H

#include <stdio.h>

#include "fs/supermini.h"

enum scale {
    SCALE_LINEAR,  /* from 0 */
    SCALE_PERCENT, /* linear, from a round number below its least value */
    SCALE_LOG,
    SCALE_BYTES, /* logarithmic, in powers of two */
};

/* Set `scale` and zero the rest for an empty axis. */
struct axis {
    enum scale scale;
    bool has_values;
    double least, most;
};

bool scale_shows(enum scale scale, double value);

/* Ignores a value that the scale cannot show. */
void axis_include(struct axis *axis, double value);

/* Prints gnuplot's commands for the axis 'x' or 'y', with about `tics` tics at most. The range is
 * never empty. */
void axis_print(FILE *script, char name, const struct axis *axis, unsigned tics, bool labelled);

#endif
