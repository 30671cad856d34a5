/* Running shell commands in the current directory. A caught signal ends the command at hand. */
#ifndef BENCH_SHELL_H
#define BENCH_SHELL_H

#include "fs/supermini.h"

/* Fails, quoting the command's first line of output, unless it exits with 0. */
int shell_run(const char *command, struct supermini_error *err);

/* Runs it to its end even after a signal, whatever its result. */
void shell_run_regardless(const char *command);

/* Waits a few seconds at most for the processes that commands have left behind, such as a mount's.
 * It takes any child of the caller for one. True if none is left. */
bool shell_await_strays(void);

struct line {
    char text[256];
};

/* The command's first line of output; empty if it failed. */
struct line shell_line(const char *command);

/* These set an environment variable for later commands. */
int shell_set(const char *name, const char *value, struct supermini_error *err);
int shell_set_number(const char *name, uint64_t value, struct supermini_error *err);

/* The time in seconds that hyperfine measures for one run. */
int shell_time(const char *command, double *seconds, struct supermini_error *err);

#endif
