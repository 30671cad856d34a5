#include "bench/common/shell.h"

#include <fcntl.h>
#include <inttypes.h>
#include <jansson.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "fs/base/cleanup.h"
#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/front/console.h"

#define STRAY_MILLISECONDS 3000

/* The command gets its own process group, so that one signal reaches everything it starts. */
static pid_t start(const char *command, int output)
{
    const pid_t pid = fork();

    if (pid >= 0)
        setpgid(pid, 0);
    if (pid != 0)
        return pid;
    if (dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0 &&
        dup2(output, STDOUT_FILENO) >= 0 && dup2(output, STDERR_FILENO) >= 0)
        execl("/bin/sh", "sh", "-c", command, NULL);
    _exit(127);
}

/* Nothing may still be writing when the scratch folder is removed. */
static void stop_group(pid_t leader)
{
    kill(-leader, SIGKILL);
    while (waitpid(-leader, NULL, 0) > 0)
        continue;
}

enum on_signal {
    STOP,
    CARRY_ON,
};

static int run(const char *command, enum on_signal on_signal, struct line *line,
               struct supermini_error *err)
{
    AUTO_CLOSE const int output = memfd_create("output", MFD_CLOEXEC);
    const pid_t pid = output < 0 ? -1 : start(command, output);
    int status = 0;

    *line = (struct line){""};
    if (pid < 0)
        return fail_errno(err, "cannot run a command");
    while ((on_signal == CARRY_ON || !console_interrupted()) && waitpid(pid, &status, 0) < 0 &&
           errno == EINTR)
        continue;
    if (on_signal == STOP && console_check_interrupt(err) < 0) {
        stop_group(pid);
        return -1;
    }
    if (pread(output, line->text, sizeof line->text - 1, 0) > 0)
        line->text[strcspn(line->text, "\n")] = '\0';
    return status == 0 ? 0 : fail(err, EIO, "'%s' failed: %s", command, line->text);
}

int shell_run(const char *command, struct supermini_error *err)
{
    return run(command, STOP, &(struct line){""}, err);
}

int shell_run_regardless(const char *command, struct supermini_error *err)
{
    struct supermini_error ignored;

    return run(command, CARRY_ON, &(struct line){""}, err ? err : &ignored);
}

bool shell_await_strays(void)
{
    const int64_t deadline = clock_milliseconds() + STRAY_MILLISECONDS;

    for (pid_t pid; (pid = waitpid(-1, NULL, WNOHANG)) >= 0;) {
        if (clock_milliseconds() > deadline)
            return false;
        if (pid == 0)
            usleep(2000);
    }
    return true;
}

struct line shell_line(const char *command)
{
    struct supermini_error ignored;
    struct line line;

    return run(command, CARRY_ON, &line, &ignored) == 0 ? line : (struct line){""};
}

int shell_set(const char *name, const char *value, struct supermini_error *err)
{
    return setenv(name, value, true) < 0 ? fail_errno(err, name) : 0;
}

int shell_set_number(const char *name, uint64_t value, struct supermini_error *err)
{
    char text[24];

    snprintf(text, sizeof text, "%" PRIu64, value);
    return shell_set(name, text, err);
}

int shell_time(const char *command, double *seconds, struct supermini_error *err)
{
    /* Without -N hyperfine would subtract the start of its shell. */
    static const char timer[] = "hyperfine -N --runs 1 --style none --export-json timing.json "
                                "'sh -c \"exec 2>errors; eval \\\"$TIMED\\\"\"'";

    if (shell_set("TIMED", command, err) < 0)
        return -1;
    if (shell_run(timer, err) < 0)
        return err->code == ECANCELED
                   ? -1
                   : fail(err, EIO, "'%s' failed: %s", command, shell_line("cat errors").text);

    json_t *timing = json_load_file("timing.json", 0, NULL);
    const int result = json_unpack(timing, "{s[{sF}]}", "results", "median", seconds);

    json_decref(timing);
    return result < 0 ? fail(err, EIO, "hyperfine gave no time for '%s'", command) : 0;
}
