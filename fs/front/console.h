/* Standard streams, error messages, progress and signals, for all the programs. */
#ifndef FRONT_CONSOLE_H
#define FRONT_CONSOLE_H

#include "fs/supermini.h"

enum {
    EXIT_USAGE = 2
};

/* Call first. `failure_status` is the exit status for running out of memory or of output. */
void console_init(const char *program, int failure_status);

/* Prints one escaped line on standard error, after the program's name. */
void console_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The shell calls this before each command. Errors then name the line, unless `number` is 0. */
void console_begin_line(uint64_t number);

/* Closes the standard streams. Errors go to syslog from now on. */
void console_detach(void);

void console_out_of_memory(void) __attribute__((noreturn));

uint32_t console_umask(void);

/* From now on the first SIGINT, SIGTERM or SIGHUP only asks the work to stop. */
void console_catch_signals(void);
bool console_interrupted(void);

/* Fails with ECANCELED if one of those signals has been caught. */
int console_check_interrupt(struct supermini_error *err);

/* Ignores SIGPIPE. A program that changes a volume would lose unsynced changes if it died of it. */
void console_outlive_pipes(void);

/* Forgets a caught SIGINT, and catches all later ones. False if SIGTERM or SIGHUP was caught. */
bool console_dismiss_interrupt(void);

/* Waits for standard input. Returns false if a signal is caught first, or already was. */
bool console_await_input(void);

/* Rewrites the progress line, if standard error is a terminal. */
void console_status(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Erases the progress line. Call it before printing anything else. */
void console_clear_status(void);

/* Both observers print problems, and cancel after a signal. Only the first shows progress. */
extern const struct supermini_observer console_observer;
extern const struct supermini_observer console_quiet_observer;

/* Calls supermini_open, and prints the volume's warning if it has one. */
int console_open_volume(const char *location, const struct supermini_options *options,
                        struct supermini **volume, struct supermini_error *err);

/* Closes the volume after an operation that returned `result` (0, 1, or -1 with *failure). Prints
 * the errors of the operation and of the close, without repeats. Returns the exit status. */
int console_close_volume(struct supermini *volume, int result,
                         const struct supermini_error *failure);

/* Call last: returns `status`, or the failure status if standard output could not be written. */
int console_finish(int status);

/* Re-raises the caught signal, if any, so that a calling shell stops too. */
void console_pass_on_signal(void);

#endif
