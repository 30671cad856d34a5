#include "fs/cli/command.h"

#include <string.h>

#include "fs/cli/console.h"

const struct command *const commands[] = {
    &put_command,   &get_command,   &ls_command,   &tree_command, &stat_command, &cat_command,
    &mkdir_command, &rmdir_command, &rm_command,   &mv_command,   &cp_command,   &touch_command,
    &info_command,  &df_command,    &frag_command, &trim_command, NULL,
};

const struct command *command_named(const char *name)
{
    const struct command *const *command = commands;

    while (*command && strcmp((*command)->name, name) != 0)
        command++;
    return *command;
}

struct supermini_paths call_paths_or_root(const struct call *call)
{
    static const char *const root = "/";

    return call->operands.count ? call->operands : (struct supermini_paths){&root, 1};
}

int call_transfer(const struct call *call, transfer_function *transfer, struct supermini_error *err)
{
    const struct supermini_paths sources = {call->operands.items, call->operands.count - 1};
    const uint32_t flags = (call_has(call, 'r') ? SUPERMINI_RECURSIVE : 0) |
                           (call_has(call, 'L') ? SUPERMINI_FOLLOW_LINKS : 0) |
                           (call_has(call, 'n') ? SUPERMINI_KEEP_EXISTING : 0);

    return transfer(call->volume, sources, call->operands.items[sources.count], flags,
                    &console_observer, err);
}
