/* The shell command: a session from its start to its end. */
#include "fs/shell/shell.h"

#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/cli/console.h"
#include "fs/cli/settings.h"
#include "fs/mount/table.h"
#include "fs/shell/editor.h"
#include "fs/shell/script.h"

/* Nothing stays unsynced while the shell waits for its next line. */
static void sync_changes(void *context)
{
    struct shell *shell = context;
    struct supermini_error err;

    if (shell->has_changes && !supermini_has_failed(shell->volume) &&
        supermini_sync(shell->volume, &err) < 0) {
        console_error("%s", err.message);
        shell->has_failed = true;
    }
    shell->has_changes = false;
}

static int run_script(struct shell *shell, struct supermini_error *err)
{
    struct script script = {0};
    const char *line;
    int found = 1;

    while (found > 0 && !shell->is_done) {
        found = script_next(&script, &line, sync_changes, shell, err);
        console_begin_line(script.line_number);
        if (found > 0)
            shell_run_line(shell, line);
    }
    if (found >= 0)
        console_begin_line(0);
    script_destroy(&script);
    return found < 0 ? -1 : shell->has_failed;
}

static int run_at_terminal(struct shell *shell, struct supermini_error *err)
{
    struct editor editor;
    const int result = editor_open(&editor, shell, err);

    for (const char *line; result == 0 && !shell->is_done && console_dismiss_interrupt() &&
                           (line = editor_next(&editor));) {
        console_begin_line(0);
        shell_run_line(shell, line);
        sync_changes(shell);
    }
    editor_close(&editor);
    return result;
}

/* Like mount(8), it settles for reading what cannot be written. */
static int open_volume(struct shell *shell, struct supermini_options options,
                       struct supermini_error *err)
{
    if (supermini_open(shell->location, &options, &shell->volume, err) == 0)
        return 0;
    if (!options.writable || (err->code != EROFS && err->code != EACCES))
        return mounted_explain(shell->location, err);
    options.writable = false;
    if (supermini_open(shell->location, &options, &shell->volume, err) < 0)
        return -1;
    console_error("%s: cannot be written, so it is open read-only", shell->location);
    return 0;
}

static int run_shell(const struct call *call, struct supermini_error *err)
{
    struct shell shell = {.location = call->location,
                          .identity = {geteuid(), getegid(), NULL, 0},
                          .is_script = !isatty(STDIN_FILENO)};
    struct supermini_options options = *call->options;

    if (session_options_parse(call->arguments, &options, err) < 0)
        return blame_usage(err);
    if (open_volume(&shell, options, err) < 0)
        return -1;
    /* Names are taken for UTF-8 everywhere. In another locale libedit would drop what is typed. */
    if (!setlocale(LC_CTYPE, "C.UTF-8"))
        setlocale(LC_CTYPE, "");
    signal(SIGPIPE, SIG_IGN); /* it would cost the changes that are not synced */
    console_catch_signals();
    supermini_set_creator(shell.volume, geteuid(), getegid(), console_umask());
    shell.directory = must_copy("/");

    const int result = shell.is_script ? run_script(&shell, err) : run_at_terminal(&shell, err);
    const int status = console_close_volume(shell.volume, result, err);

    free(shell.identity.groups);
    free(shell.directory);
    return shell.exit_status ? shell.exit_status : status;
}

const struct command shell_command = {
    .name = "shell",
    .operands = "",
    .summary = "Run many commands on the volume, typed or from standard input.",
    .traits = COMMAND_OPENS_VOLUME | COMMAND_NOT_IN_SHELL | COMMAND_ALLOCATES,
    .options = (const struct option_spec[]){READ_ONLY_OPTION, TIMEOUT_OPTION, {0}},
    .run = run_shell,
};
