/* The run's progress line, which shows only on a terminal. */
#ifndef BENCH_PROGRESS_H
#define BENCH_PROGRESS_H

/* The workload takes the run from one share of the whole to another, each between 0 and 1. */
void progress_begin(const char *workload, double from, double to);

/* `share` is how much of the workload is done. The rest says what it is doing. */
void progress_show(double share, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
