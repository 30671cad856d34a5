/* Running shell commands in the current directory. */
#ifndef BENCH_COMMON_SHELL_H
#define BENCH_COMMON_SHELL_H

#include "fs/supermini.h"

/* Fails, quoting the command's first line of output, unless it exits with 0. A caught signal ends
 * the command. */
int shell_run(const char *command, struct supermini_error *err);

/* Like shell_run, but the command runs to its end even after a signal. `err` may be NULL. */
int shell_run_regardless(const char *command, struct supermini_error *err);

/* Waits up to a few seconds for processes that commands have left behind, such as a mount's. It
 * reaps every child of the caller. Returns true if none is left. */
bool shell_await_strays(void);

struct line {
    char text[256];
};

/* Runs a brief command, despite signals. Returns its first line of output, or "" if it failed. */
struct line shell_line(const char *command);

/* These set an environment variable for later commands. */
int shell_set(const char *name, const char *value, struct supermini_error *err);
int shell_set_number(const char *name, uint64_t value, struct supermini_error *err);

/* The time in seconds that hyperfine measures for one run. */
int shell_time(const char *command, double *seconds, struct supermini_error *err);

#endif
