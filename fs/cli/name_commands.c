/* The commands that change the namespace: mkdir, rmdir, rm and mv. */
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/path.h"
#include "fs/base/string_list.h"
#include "fs/cli/command.h"
#include "fs/cli/stopwatch.h"
#include "fs/front/console.h"
#include "fs/front/must.h"

enum {
    OPTION_PURGE = OPTION_OWN,
    OPTION_ALL
};

static int make_directory(const struct call *call, const char *path, const void *unused,
                          struct supermini_error *err)
{
    const bool parents = call_has(call, 'p');

    (void)unused;
    if (parents && supermini_make_parents(call->volume, path, err) < 0)
        return -1;
    if (supermini_mkdir(call->volume, path, err) == 0)
        return 0;
    return parents && leads_to_directory(call->volume, path) ? 0 : -1;
}

/* Drops the last component of a path. Returns false if nothing is left but the root. */
static bool cut_to_parent(char *path)
{
    size_t end = (size_t)(path_last_part(path, &(size_t){0}) - path);

    while (end > 0 && path[end - 1] == '/')
        end--;
    path[end] = '\0';
    return end > 0;
}

static int remove_directory(const struct call *call, const char *path, const void *unused,
                            struct supermini_error *err)
{
    AUTO_FREE char *rest = must_copy(path);

    (void)unused;
    do {
        if (supermini_rmdir(call->volume, rest, err) < 0)
            return -1;
    } while (call_has(call, 'p') && cut_to_parent(rest));
    return 0;
}

static int run_mkdir(const struct call *call, struct supermini_error *err)
{
    return call_for_each(call, call->operands, make_directory, NULL, err);
}

static int run_rmdir(const struct call *call, struct supermini_error *err)
{
    return call_for_each(call, call->operands, remove_directory, NULL, err);
}

struct removal {
    bool takes_directories;
    string_list paths;
    struct supermini_progress total;
};

static int add_to_total(void *context, const struct supermini_entry *entry,
                        struct supermini_error *err)
{
    struct supermini_progress *total = context;

    total->files += entry->stat.kind != SUPERMINI_DIRECTORY;
    total->bytes += entry->stat.size;
    return console_check_interrupt(err);
}

static int add_to_removal(void *context, const struct supermini_entry *entry,
                          struct supermini_error *err)
{
    struct removal *removal = context;

    if (entry->stat.kind == SUPERMINI_DIRECTORY && !removal->takes_directories)
        return 0;
    return add_to_total(&removal->total, entry, err) < 0
               ? -1
               : string_list_add(&removal->paths, entry->path, err);
}

/* Recounts the totals, including the directories' contents. The removal will report any errors. */
static void total_trees(struct supermini *volume, struct removal *removal)
{
    const struct supermini_visitor visitor = {
        .visit = add_to_total, .context = &removal->total, .max_depth = UINT32_MAX};

    removal->total = (struct supermini_progress){0};
    supermini_walk(volume, string_list_paths(&removal->paths), &visitor, NULL,
                   &(struct supermini_error){0});
}

static int remove_all(const struct call *call, uint32_t flags, struct supermini_error *err)
{
    const struct stopwatch stopwatch = stopwatch_start();
    const struct supermini_paths directories = call_paths_or_here(call);
    struct removal removal = {.takes_directories = flags & SUPERMINI_RECURSIVE};
    const struct supermini_visitor visitor = {.visit = add_to_removal, .context = &removal};
    int result = 0;

    for (size_t i = 0; result == 0 && i < directories.count; i++)
        if (supermini_list(call->volume, directories.items[i], &visitor, err) < 0 &&
            !(err->code == ENOENT && flags & SUPERMINI_IGNORE_MISSING))
            result = -1;
    if (result == 0 && removal.total.files < removal.paths.count)
        total_trees(call->volume, &removal);
    if (result == 0)
        result = supermini_remove(call->volume, string_list_paths(&removal.paths), flags,
                                  &console_observer, err);
    if (result == 0)
        result = stopwatch_report(stopwatch, call, TOOK_REMOVING, removal.total, err);
    string_list_destroy(&removal.paths);
    return result;
}

static int run_rm(const struct call *call, struct supermini_error *err)
{
    const uint32_t flags = (call_has(call, 'r') ? SUPERMINI_RECURSIVE : 0) |
                           (call_has(call, 'f') ? SUPERMINI_IGNORE_MISSING : 0) |
                           (call_has(call, OPTION_PURGE) ? SUPERMINI_PURGE : 0);

    if (call_has(call, OPTION_ALL))
        return remove_all(call, flags, err);
    if (call->operands.count == 0 && !call_has(call, 'f'))
        return fail(err, EUSAGE, "missing operand: it takes PATH..., or --all");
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
    .operands = "PATH... | --all [DIRECTORY]...",
    .most = ANY_NUMBER,
    .summary = "Remove files and directories.",
    .traits = COMMAND_WRITES | COMMAND_REPORTS,
    .options =
        (const struct option_spec[]){
            {'r', "recursive", NULL, "remove directories with their contents", "R"},
            {'f', "force", NULL, "ignore what does not exist", NULL},
            {OPTION_PURGE, "purge", NULL, "do not retain them for 'restore'", NULL},
            {OPTION_ALL, "all", NULL, "every file in the directories, and report the time", NULL},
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
