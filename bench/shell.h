/* Running shell commands in the current directory. */
#ifndef BENCH_SHELL_H
#define BENCH_SHELL_H

#include "fs/supermini.h"

/* Fails, quoting the command's first line of output, unless it exits with 0. A caught signal ends
 * the command. */
int shell_run(const char *command, struct supermini_error *err);

/* The same, but it runs to its end even after a signal. `err` may be NULL. */
int shell_run_regardless(const char *command, struct supermini_error *err);

/* Waits a few seconds at most for the processes that commands have left behind, such as a mount's.
 * It takes any child of the caller for one. True if none is left. */
bool shell_await_strays(void);

struct line {
    char text[256];
};

/* The first line of output of a brief command, which no signal ends; empty if it failed. */
struct line shell_line(const char *command);

/* These set an environment variable for later commands. */
int shell_set(const char *name, const char *value, struct supermini_error *err);
int shell_set_number(const char *name, uint64_t value, struct supermini_error *err);

/* The time in seconds that hyperfine measures for one run. */
int shell_time(const char *command, double *seconds, struct supermini_error *err);

#endif
