#include "fs/cli/command.h"

#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/front/console.h"
#include "fs/front/must.h"
#include "fs/front/settings.h"

const struct command *const commands[] = {
    &put_command,      &get_command,      &ls_command,       &tree_command,
    &stat_command,     &cat_command,      &mkdir_command,    &rmdir_command,
    &rm_command,       &mv_command,       &cp_command,       &convert_command,
    &touch_command,    &ln_command,       &mknod_command,    &truncate_command,
    &chmod_command,    &chown_command,    &chgrp_command,    &getfattr_command,
    &setfattr_command, &recovery_command, &restore_command,  &purge_command,
    &parts_command,    &info_command,     &df_command,       &frag_command,
    &map_command,      &defrag_command,   &resize_command,   &tune_command,
    &upgrade_command,  &trim_command,     &shell_command,    &mount_command,
    &unmount_command,  &cd_command,       &pwd_command,      &lcd_command,
    &cpart_command,    &extract_command,  &whoami_command,   &su_command,
    &umask_command,    &echo_command,     &dd_command,       &fill_command,
    &help_command,     &exit_command,     &complete_command, NULL,
};

const struct command *command_named(const char *name)
{
    const struct command *const *command = commands;

    while (*command && strcmp((*command)->name, name) != 0 &&
           !((*command)->alias && strcmp((*command)->alias, name) == 0))
        command++;
    return *command;
}

enum operand_kind command_last_operand(const struct command *command)
{
    if (!(command->traits & COMMAND_CROSSES))
        return command->sources;
    return command->sources == ON_HOST ? ON_VOLUME : ON_HOST;
}

bool command_is_offered(const struct command *command, enum setting setting)
{
    const uint32_t elsewhere = setting == IN_SHELL ? COMMAND_NOT_IN_SHELL : COMMAND_ONLY_IN_SHELL;

    return !(command->traits & (elsewhere | COMMAND_UNLISTED));
}

void commands_print(enum setting setting)
{
    for (const struct command *const *command = commands; *command; command++)
        if (command_is_offered(*command, setting))
            printf("  %-10s%.*s\n", (*command)->name, (int)strcspn((*command)->summary, "\n"),
                   (*command)->summary);
}

/* In mkdir and rmdir -p means --parents, as in coreutils, so --partition has no letter there. */
static const struct option_spec *volume_options(const struct command *command)
{
    static const struct option_spec usual[] = {
        TYPE_OPTION, PARTITION_OPTION("p"), TIMEOUT_OPTION, {0}};
    static const struct option_spec without_letter[] = {
        TYPE_OPTION, PARTITION_OPTION(NULL), TIMEOUT_OPTION, {0}};
    static const struct option_spec for_disk[] = {TIMEOUT_OPTION, {0}};

    for (const struct option_spec *own = command->options; own && own->key; own++)
        if (own->key == 'p')
            return without_letter;
    return command->traits & COMMAND_TAKES_DISK ? for_disk : usual;
}

const struct usage *command_describe(const struct command *command, enum setting setting,
                                     struct command_usage *storage)
{
    static const struct option_spec json_option[] = {JSON_OPTION, {0}};
    static const struct option_spec alloc_option[] = {
        {OPTION_ALLOC, "alloc", "POLICY", POLICY_NAMES, NULL},
        {0},
    };
    const bool opens = setting == ON_COMMAND_LINE && !(command->traits & COMMAND_NEEDS_NO_VOLUME);

    snprintf(storage->name, sizeof storage->name, "%s%s", setting == IN_SHELL ? "" : "supermini ",
             command->name);
    snprintf(storage->operands, sizeof storage->operands, "%s%s%s", opens ? "VOLUME" : "",
             opens && command->most ? " " : "", command->operands);
    storage->usage = (struct usage){
        .name = storage->name,
        .operands = storage->operands,
        .summary = command->summary,
        .least = command->least + opens,
        .most = command->most + opens,
        .options = {command->options, command->traits & COMMAND_REPORTS ? json_option : NULL,
                    opens && command->traits & COMMAND_ALLOCATES ? alloc_option : NULL,
                    opens ? volume_options(command) : NULL}};
    return &storage->usage;
}

struct supermini_paths call_paths_or_here(const struct call *call)
{
    static const char *const here[] = {"/", "."};

    return call->operands.count ? call->operands
                                : (struct supermini_paths){&here[call->directory != NULL], 1};
}

int call_transfer(const struct call *call, transfer_function *transfer, struct supermini_error *err)
{
    const struct supermini_paths sources = {call->operands.items, call->operands.count - 1};
    const uint32_t flags = (call_has(call, 'r') ? SUPERMINI_RECURSIVE : 0) |
                           (call_has(call, 'a') ? SUPERMINI_RECURSIVE | SUPERMINI_PRESERVE : 0) |
                           (call_has(call, OPTION_PRESERVE) ? SUPERMINI_PRESERVE : 0) |
                           (call_has(call, 'L') ? SUPERMINI_FOLLOW_LINKS : 0) |
                           (call_has(call, 'n') ? SUPERMINI_KEEP_EXISTING : 0);

    return transfer(call->volume, sources, call->operands.items[sources.count], flags,
                    &console_observer, err);
}

int call_for_each(const struct call *call, struct supermini_paths paths, path_action *action,
                  const void *context, struct supermini_error *err)
{
    int result = 0;

    for (size_t i = 0; i < paths.count; i++) {
        if (console_check_interrupt(err) < 0)
            return -1;
        if (action(call, paths.items[i], context, err) == 0)
            continue;
        if (supermini_has_failed(call->volume))
            return -1;
        console_error("%s", err->message);
        result = 1;
    }
    return result;
}

/* The trailing slash makes the lookup follow a symbolic link. */
bool leads_to_directory(struct supermini *volume, const char *path)
{
    AUTO_FREE char *followed = must_format("%s/", path);
    struct supermini_error ignored;
    struct supermini_stat stat;

    return path[0] && supermini_stat(volume, followed, &stat, &ignored) == 0;
}
