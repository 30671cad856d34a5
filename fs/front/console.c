#include "fs/front/console.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "fs/base/cleanup.h"
#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/front/must.h"
#include "fs/front/text.h"

enum {
    QUIET_MILLISECONDS = 500,
    REDRAW_MILLISECONDS = 100
};

static struct {
    const char *program;
    int failure_status;
    bool is_terminal;
    bool is_detached;
    uint64_t line;
    bool status_shown;
    int64_t next_redraw;
} console;

static volatile sig_atomic_t caught_signal;

/* Opens /dev/null on closed standard descriptors, or messages could end up in whichever file took
 * the number. Each is opened in the wrong direction, so that using it still fails. */
static void occupy_closed_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            exit(console.failure_status);
}

/* Copying a tree holds a descriptor for each level of nesting. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur =
            max_u64(limit.rlim_cur, min_u64(limit.rlim_max, 2UL * SUPERMINI_DEPTH_MAX));
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

void console_init(const char *program, int failure_status)
{
    console.program = program;
    console.failure_status = failure_status;
    occupy_closed_streams();
    raise_descriptor_limit();
    console.is_terminal = isatty(STDERR_FILENO);
    console.next_redraw = clock_milliseconds() + QUIET_MILLISECONDS;
    setvbuf(stderr, NULL, _IOLBF, 0);
    signal(SIGXFSZ, SIG_IGN);
    json_set_alloc_funcs(must_allocate, free);
}

void console_error(const char *format, ...)
{
    char message[2 * sizeof((struct supermini_error *)NULL)->message];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    AUTO_FREE char *escaped = text_escaped(message);

    console_clear_status();
    fflush(stdout);
    if (console.is_detached)
        syslog(LOG_DAEMON | LOG_ERR, "%s", escaped);
    else if (console.line)
        fprintf(stderr, "%s: line %" PRIu64 ": %s\n", console.program, console.line, escaped);
    else
        fprintf(stderr, "%s: %s\n", console.program, escaped);
}

void console_begin_line(uint64_t number)
{
    console.line = number;
    console.next_redraw = clock_milliseconds() + QUIET_MILLISECONDS;
}

void console_detach(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        close(fd);
    occupy_closed_streams();
    openlog(console.program, LOG_PID, LOG_DAEMON);
    console.is_detached = true;
    console.is_terminal = false;
}

void console_out_of_memory(void)
{
    fprintf(stderr, "%s: out of memory\n", console.program);
    exit(console.failure_status);
}

uint32_t console_umask(void)
{
    const mode_t mask = umask(0);

    umask(mask);
    return mask;
}

static void note_signal(int number)
{
    if (!caught_signal || caught_signal == SIGINT)
        caught_signal = number;
}

/* Without SA_RESTART, so that a wait for standard input ends too. */
void console_catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    const struct sigaction once = {.sa_handler = note_signal, .sa_flags = (int)SA_RESETHAND};
    struct sigaction before;

    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &once, NULL);
}

bool console_interrupted(void)
{
    return caught_signal != 0;
}

int console_check_interrupt(struct supermini_error *err)
{
    return caught_signal ? fail(err, ECANCELED, "interrupted") : 0;
}

void console_outlive_pipes(void)
{
    signal(SIGPIPE, SIG_IGN);
}

bool console_dismiss_interrupt(void)
{
    sigaction(SIGINT, &(struct sigaction){.sa_handler = note_signal}, NULL);
    if (caught_signal == SIGINT)
        caught_signal = 0;
    return !caught_signal;
}

bool console_await_input(void)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    if (!caught_signal)
        ppoll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, NULL, &before);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return !caught_signal;
}

void console_status(const char *format, ...)
{
    va_list arguments;

    if (!console.is_terminal)
        return;
    fputc('\r', stderr);
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputs("\033[K", stderr);
    fflush(stderr);
    console.status_shown = true;
}

void console_clear_status(void)
{
    if (console.status_shown)
        console_status("%s", "");
    console.status_shown = false;
}

static void print_problem(void *context, const struct supermini_error *problem)
{
    (void)context;
    console_error("%s", problem->message);
}

static bool go_on(void *context, const struct supermini_progress *progress)
{
    (void)context;
    (void)progress;
    return !console_interrupted();
}

static bool show_progress(void *context, const struct supermini_progress *progress)
{
    if (console.is_terminal && clock_milliseconds() >= console.next_redraw) {
        console.next_redraw = clock_milliseconds() + REDRAW_MILLISECONDS;
        console_status("%" PRIu64 " files%s%s", progress->files, progress->bytes ? ", " : "",
                       progress->bytes ? size_format(progress->bytes).text : "");
    }
    return go_on(context, progress);
}

const struct supermini_observer console_observer = {print_problem, show_progress, NULL};
const struct supermini_observer console_quiet_observer = {print_problem, go_on, NULL};

int console_open_volume(const char *location, const struct supermini_options *options,
                        struct supermini **volume, struct supermini_error *err)
{
    if (supermini_open(location, options, volume, err) < 0)
        return -1;
    if (supermini_warning(*volume))
        console_error("%s: warning: %s", location, supermini_warning(*volume));
    return 0;
}

int console_close_volume(struct supermini *volume, int result,
                         const struct supermini_error *failure)
{
    struct supermini_error err;

    if (result < 0)
        console_error("%s", failure->message);
    if (supermini_close(volume, &err) == 0)
        return result == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
    if (result >= 0 || strncmp(err.message, failure->message, strlen(err.message)) != 0)
        console_error("%s", err.message);
    return EXIT_FAILURE;
}

int console_finish(int status)
{
    console_clear_status();
    errno = 0;
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    console_error("write error%s%s", errno ? ": " : "", errno ? strerror(errno) : "");
    return console.failure_status;
}

void console_pass_on_signal(void)
{
    if (caught_signal)
        raise(caught_signal);
}
