/* What every program of ours does with its standard streams and its signals. */
#ifndef FRONT_CONSOLE_H
#define FRONT_CONSOLE_H

#include "fs/supermini.h"

enum {
    EXIT_USAGE = 2
};

/* Call first. `failure_status` is the exit status for running out of memory or of output. */
void console_init(const char *program, int failure_status);

/* One escaped line on standard error, after the program's name. */
void console_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* For a shell, before each command. Errors name the line unless it is 0. */
void console_begin_line(uint64_t number);

/* Lets go of the standard streams. Errors go to the system's log from now on. */
void console_detach(void);

void console_out_of_memory(void) __attribute__((noreturn));

uint32_t console_umask(void);

/* From now on the first SIGINT, SIGTERM or SIGHUP only asks the work to stop. */
void console_catch_signals(void);
bool console_interrupted(void);

/* Fails with ECANCELED once one has. */
int console_check_interrupt(struct supermini_error *err);

/* For a program that changes a volume: dying of a closed pipe would cost what is not synced. */
void console_outlive_pipes(void);

/* Forgets a SIGINT, and catches every later one. False if another signal has asked to stop. */
bool console_dismiss_interrupt(void);

/* Waits for standard input. False if a signal comes first, or has come. */
bool console_await_input(void);

/* Rewrites the progress line, if standard error is a terminal. */
void console_status(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Call before printing anything else. */
void console_clear_status(void);

/* Both print problems and stop the work after a signal. The first also shows progress. */
extern const struct supermini_observer console_observer;
extern const struct supermini_observer console_quiet_observer;

/* supermini_open, which also prints the volume's warning. */
int console_open_volume(const char *location, const struct supermini_options *options,
                        struct supermini **volume, struct supermini_error *err);

/* Closes the volume after work that gave `result` (0, 1, or -1 with *failure). Prints what went
 * wrong in either, once, and returns the exit status. */
int console_close_volume(struct supermini *volume, int result,
                         const struct supermini_error *failure);

/* Call last: returns `status`, or the failure status if standard output could not be written. */
int console_finish(int status);

/* Dies of the signal that was caught, if any, so that a calling shell stops too. */
void console_pass_on_signal(void);

#endif
