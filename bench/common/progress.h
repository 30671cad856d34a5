/* The run's progress line, which shows only on a terminal. */
#ifndef BENCH_COMMON_PROGRESS_H
#define BENCH_COMMON_PROGRESS_H

/* Starts a workload, which takes the run's progress from `from` to `to`, both from 0 to 1. */
void progress_begin(const char *workload, double from, double to);

/* `share` is the fraction of the workload that is done. The text names the current activity. */
void progress_show(double share, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
