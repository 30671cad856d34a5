/* ln: makes hard and symbolic links. */
#include <libgen.h>

#include "fs/base/array.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/command.h"
#include "fs/front/must.h"

static int link_at(const struct call *call, const char *target, const char *path,
                   struct supermini_error *err)
{
    const uint32_t flags = (call_has(call, 'f') ? SUPERMINI_LINK_REPLACE : 0) |
                           (call_has(call, 'L') ? SUPERMINI_LINK_FOLLOW : 0);

    return call_has(call, 's')
               ? supermini_symlink(call->volume, target, path, call_has(call, 'f'), err)
               : supermini_link(call->volume, target, path, flags, err);
}

static int link_into(const struct call *call, const char *target, const void *directory,
                     struct supermini_error *err)
{
    AUTO_FREE char *copy = must_copy(target);
    path_buffer path = {0};
    const bool failed = path_buffer_join(&path, directory, err) < 0 ||
                        path_buffer_join(&path, basename(copy), err) < 0 ||
                        link_at(call, target, path.items, err) < 0;

    free(path.items);
    return failed ? -1 : 0;
}

static bool is_link(const struct call *call, const char *path)
{
    struct supermini_error ignored;
    struct supermini_stat stat;

    return supermini_stat(call->volume, path, &stat, &ignored) == 0 &&
           stat.kind == SUPERMINI_SYMLINK;
}

static int run_ln(const struct call *call, struct supermini_error *err)
{
    const struct supermini_paths targets = {call->operands.items, call->operands.count - 1};
    const char *destination = call->operands.items[targets.count];

    if (leads_to_directory(call->volume, destination) &&
        !(call_has(call, 'n') && is_link(call, destination)))
        return call_for_each(call, targets, link_into, destination, err);
    if (targets.count == 1)
        return link_at(call, targets.items[0], destination, err);
    return fail_at(err, destination, ENOTDIR,
                   "several links need an existing directory to go into");
}

const struct command ln_command = {
    .name = "ln",
    .operands = "TARGET... LINK",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "Make hard or symbolic links.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options =
        (const struct option_spec[]){
            {'s', "symbolic", NULL, "make symbolic links instead of hard ones", NULL},
            {'f', "force", NULL, "replace a file that exists", NULL},
            {'L', "logical", NULL, "make a hard link to what a TARGET points to", NULL},
            {'n', "no-dereference", NULL, "take a LINK that points to a directory for a file",
             NULL},
            {0},
        },
    .run = run_ln,
};
