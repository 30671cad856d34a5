/* The shell command: a session from its start to its end. */
#include "fs/shell/shell.h"

#include <fcntl.h>
#include <locale.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/front/mount_table.h"
#include "fs/front/must.h"
#include "fs/front/settings.h"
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

/* Like mount(8), falls back to read-only if the volume cannot be written. */
static int open_volume(struct shell *shell, struct supermini_options options,
                       struct supermini_error *err)
{
    if (console_open_volume(shell->location, &options, &shell->volume, err) == 0)
        return 0;
    if (!options.writable || (err->code != EROFS && err->code != EACCES))
        return mounted_explain(shell->location, err);
    options.writable = false;
    if (console_open_volume(shell->location, &options, &shell->volume, err) < 0)
        return -1;
    console_error("%s: cannot be written, so it is open read-only", shell->location);
    return 0;
}

void shell_apply_identity(const struct shell *shell)
{
    const struct identity *identity = &shell->identity;

    supermini_set_creator(shell->volume, identity->uid, identity->gid, console_umask());
    supermini_enforce(shell->volume, identity->is_enforced, identity->groups,
                      identity->group_count);
}

/* The old volume must be closed first, since it holds the disk's lock. */
static int reopen(struct shell *shell, uint32_t partition, struct supermini_error *err)
{
    struct supermini_options options = shell->options;
    struct supermini_error ignored;
    const int closed = supermini_close(shell->volume, err);

    shell->volume = NULL;
    shell->has_changes = false;
    options.partition = partition;
    if (closed == 0 && open_volume(shell, options, err) == 0) {
        shell->options = options;
        string_list_destroy(&shell->listed);
        return 0;
    }
    /* End the session if changes were lost, or the old volume and directory cannot be restored. */
    shell->is_done = closed < 0 || open_volume(shell, shell->options, &ignored) < 0 ||
                     supermini_chdir(shell->volume, shell->directory, &ignored) < 0;
    return -1;
}

int shell_change_partition(struct shell *shell, uint32_t partition, struct supermini_error *err)
{
    AUTO_CLOSE const int here = open(".", O_PATH | O_CLOEXEC);

    if (here < 0 || fchdir(shell->first_directory) < 0)
        return fail_errno(err, "the host's working directory");

    const int result = reopen(shell, partition, err);

    if (shell->volume)
        shell_apply_identity(shell);
    return fchdir(here) < 0 ? fail_errno(err, "the host's working directory") : result;
}

void shell_destroy(struct shell *shell)
{
    free(shell->identity.groups);
    free(shell->directory);
    string_list_destroy(&shell->listed);
}

static int run_shell(const struct call *call, struct supermini_error *err)
{
    AUTO_CLOSE const int first_directory = open(".", O_PATH | O_CLOEXEC);
    struct shell shell = {.location = call->location,
                          .options = session_options(*call->options, !call_has(call, 'r')),
                          .first_directory = first_directory,
                          .identity = {.uid = geteuid(), .gid = getegid()},
                          .is_script = !isatty(STDIN_FILENO)};

    if (open_volume(&shell, shell.options, err) < 0)
        return -1;
    /* Names are treated as UTF-8 everywhere. In another locale libedit would drop what is typed. */
    if (!setlocale(LC_CTYPE, "C.UTF-8"))
        setlocale(LC_CTYPE, "");
    console_outlive_pipes();
    console_catch_signals();
    shell_apply_identity(&shell);
    shell.directory = must_copy("/");

    const int result = shell.is_script ? run_script(&shell, err) : run_at_terminal(&shell, err);
    const int status =
        shell.volume ? console_close_volume(shell.volume, result, err) : EXIT_FAILURE;

    shell_destroy(&shell);
    return shell.exit_status ? shell.exit_status : status;
}

const struct command shell_command = {
    .name = "shell",
    .operands = "",
    .summary = "Run many commands on the volume, typed or from standard input.",
    .traits = COMMAND_OPENS_VOLUME | COMMAND_NOT_IN_SHELL | COMMAND_ALLOCATES,
    .options = (const struct option_spec[]){READ_ONLY_OPTION, {0}},
    .run = run_shell,
};
