/* The commands for rescuing files from a disk: cpart and extract. */
#include "fs/front/settings.h"
#include "fs/shell/numbered.h"

static int run_cpart(const struct call *call, struct supermini_error *err)
{
    uint32_t partition;

    if (call->operands.count == 0)
        return parts_command.run(call, err);

    const int result = partition_parse(call->operands.items[0], &partition, err) < 0
                           ? blame_usage(err)
                           : shell_change_partition(call->shell, partition, err);

    /* After a failure a script must stop: its next lines are meant for the other partition. */
    call->shell->is_done |= result < 0 && call->shell->is_script;
    return result;
}

static int run_extract(const struct call *call, struct supermini_error *err)
{
    string_list sources = {0};
    int result = numbered_operands(call, &sources, err);

    if (result == 0)
        result = call_get(call, string_list_paths(&sources), ".", 0, err);
    string_list_destroy(&sources);
    return result;
}

const struct command cpart_command = {
    .name = "cpart",
    .operands = "[NUMBER]",
    .most = 1,
    .summary = "Change to another partition of the disk, or list them.",
    .traits = COMMAND_ONLY_IN_SHELL | COMMAND_CLOSES_VOLUME,
    .sources = AS_TYPED,
    .options =
        (const struct option_spec[]){
            {'n', "number", NULL, "no effect: it always takes a number", NULL}, {0}},
    .run = run_cpart,
};

const struct command extract_command = {
    .name = "extract",
    .operands = "PATH...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Copy files and directories to the host's directory that cdest has set.",
    .traits = COMMAND_ONLY_IN_SHELL,
    .options = (const struct option_spec[]){NUMBER_OPTION, CHECKSUM_OPTION, {0}},
    .run = run_extract,
};
