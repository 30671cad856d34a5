/* convert: copies one volume's whole tree into another volume. */
#include <unistd.h>

#include "fs/cli/command.h"
#include "fs/front/console.h"
#include "fs/front/mount_table.h"
#include "fs/front/settings.h"

enum {
    OPTION_DEST_TYPE = OPTION_OWN,
    OPTION_DEST_PARTITION
};

static int run_convert(const struct call *call, struct supermini_error *err)
{
    const char *location = call->operands.items[0];
    const uint32_t flags = SUPERMINI_RECURSIVE | SUPERMINI_PRESERVE |
                           (call_has(call, 'n') ? SUPERMINI_KEEP_EXISTING : 0);
    struct supermini_options options = {.writable = true,
                                        .policy = call->options->policy,
                                        .silence_seconds = call->options->silence_seconds,
                                        .format = call->arguments->values[OPTION_DEST_TYPE]};
    struct supermini *destination;

    if (partition_parse(call->arguments->values[OPTION_DEST_PARTITION], &options.partition, err) <
        0)
        return blame_usage(err);
    if (supermini_open(location, &options, &destination, err) < 0)
        return mounted_explain(location, err);
    console_outlive_pipes();
    supermini_set_creator(destination, geteuid(), getegid(), console_umask());

    const int result =
        supermini_copy_to(call->volume, (struct supermini_paths){&(const char *){"/."}, 1},
                          destination, "/", flags, &console_observer, err);

    return console_close_volume(destination, result, err);
}

const struct command convert_command = {
    .name = "convert",
    .operands = "DEST",
    .least = 1,
    .most = 1,
    .summary = "Copy all of the volume into the volume DEST, of any format.\n"
               "DEST must exist; mkfs.supermini makes one.",
    .traits = COMMAND_ALLOCATES | COMMAND_NOT_IN_SHELL,
    .sources = ON_HOST,
    .options =
        (const struct option_spec[]){
            NO_CLOBBER_OPTION,
            {OPTION_DEST_TYPE, "dest-type", "FORMAT", "as -t, for DEST", NULL},
            {OPTION_DEST_PARTITION, "dest-partition", "N", "as -p, for DEST", NULL},
            {0},
        },
    .run = run_convert,
};
