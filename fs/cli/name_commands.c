/* mkdir, rmdir, rm, mv and touch. */
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/command.h"
#include "fs/cli/console.h"

typedef int path_action(const struct call *call, const char *path, struct supermini_error *err);

/* Goes on after a failure, unless the volume itself has failed. */
static int for_each_operand(const struct call *call, path_action *action,
                            struct supermini_error *err)
{
    int result = 0;

    for (size_t i = 0; i < call->operands.count; i++) {
        if (console_interrupted())
            return fail(err, ECANCELED, "interrupted");
        if (action(call, call->operands.items[i], err) == 0)
            continue;
        if (supermini_has_failed(call->volume))
            return -1;
        console_error("%s", err->message);
        result = 1;
    }
    return result;
}

static bool is_directory(const struct call *call, const char *path)
{
    struct supermini_error ignored;
    struct supermini_stat stat;

    return supermini_stat(call->volume, path, &stat, &ignored) == 0 &&
           stat.kind == SUPERMINI_DIRECTORY;
}

/* A parent that is a file is left for the next step to refuse, with the better message. */
static int make_parents(const struct call *call, const char *path, struct supermini_error *err)
{
    AUTO_FREE char *parent = must_allocate(strlen(path) + 1);

    for (size_t end = strspn(path, "/"); path[end += strcspn(path + end, "/")] != '\0';) {
        *(char *)mempcpy(parent, path, end) = '\0';
        if (supermini_mkdir(call->volume, parent, err) < 0 && err->code != EEXIST)
            return -1;
        end += strspn(path + end, "/");
    }
    return 0;
}

static int make_directory(const struct call *call, const char *path, struct supermini_error *err)
{
    const bool parents = call_has(call, 'p');

    if (parents && make_parents(call, path, err) < 0)
        return -1;
    if (supermini_mkdir(call->volume, path, err) == 0)
        return 0;
    return parents && err->code == EEXIST && is_directory(call, path) ? 0 : -1;
}

/* Drops the last part of a path. False if no directory is left but the root. */
static bool cut_to_parent(char *path)
{
    size_t end = strlen(path);

    while (end > 0 && path[end - 1] == '/')
        end--;
    while (end > 0 && path[end - 1] != '/')
        end--;
    while (end > 0 && path[end - 1] == '/')
        end--;
    path[end] = '\0';
    return end > 0;
}

static int remove_directory(const struct call *call, const char *path, struct supermini_error *err)
{
    AUTO_FREE char *rest = memcpy(must_allocate(strlen(path) + 1), path, strlen(path) + 1);

    do {
        if (supermini_rmdir(call->volume, rest, err) < 0)
            return -1;
    } while (call_has(call, 'p') && cut_to_parent(rest));
    return 0;
}

static int touch(const struct call *call, const char *path, struct supermini_error *err)
{
    const uint32_t flags = call_has(call, 'c') ? 0 : SUPERMINI_CREATE;
    struct supermini_file *file;

    if (supermini_file_open(call->volume, path, flags, &file, err) == 0)
        return supermini_file_close(file, err);
    return err->code == EISDIR || (err->code == ENOENT && !flags) ? 0 : -1;
}

static int run_mkdir(const struct call *call, struct supermini_error *err)
{
    return for_each_operand(call, make_directory, err);
}

static int run_rmdir(const struct call *call, struct supermini_error *err)
{
    return for_each_operand(call, remove_directory, err);
}

static int run_touch(const struct call *call, struct supermini_error *err)
{
    return for_each_operand(call, touch, err);
}

static int run_rm(const struct call *call, struct supermini_error *err)
{
    const uint32_t flags = (call_has(call, 'r') ? SUPERMINI_RECURSIVE : 0) |
                           (call_has(call, 'f') ? SUPERMINI_IGNORE_MISSING : 0);

    return supermini_remove(call->volume, call->operands, flags, &console_observer, err);
}

static int run_mv(const struct call *call, struct supermini_error *err)
{
    return call_transfer(call, supermini_move, err);
}

const struct command mkdir_command = {
    .name = "mkdir",
    .operands = "DIRECTORY...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Create directories.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options =
        (const struct option_spec[]){
            {'p', "parents", NULL, "create missing parents, and accept what exists", NULL},
            {0},
        },
    .run = run_mkdir,
};

const struct command rmdir_command = {
    .name = "rmdir",
    .operands = "DIRECTORY...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Remove empty directories.",
    .traits = COMMAND_WRITES,
    .options =
        (const struct option_spec[]){
            {'p', "parents", NULL, "remove the parents in the path too", NULL},
            {0},
        },
    .run = run_rmdir,
};

const struct command rm_command = {
    .name = "rm",
    .operands = "PATH...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Remove files and directories.",
    .traits = COMMAND_WRITES,
    .options =
        (const struct option_spec[]){
            {'r', "recursive", NULL, "remove directories with their contents", "R"},
            {'f', "force", NULL, "ignore what does not exist", NULL},
            {0},
        },
    .run = run_rm,
};

const struct command mv_command = {
    .name = "mv",
    .operands = "SOURCE... DEST",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "Rename, or move into a directory.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options = (const struct option_spec[]){NO_CLOBBER_OPTION, {0}},
    .run = run_mv,
};

const struct command touch_command = {
    .name = "touch",
    .operands = "FILE...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Create empty files, leaving those that exist as they are.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options =
        (const struct option_spec[]){
            {'c', "no-create", NULL, "create nothing", NULL},
            {0},
        },
    .run = run_touch,
};
