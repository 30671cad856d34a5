/* The mount and unmount commands. The mount itself is in fs/mount. */
#include "fs/cli/command.h"
#include "fs/front/settings.h"
#include "fs/mount/mount.h"

static int run_mount(const struct call *call, struct supermini_error *err)
{
    struct mount_options options = {.location = call->location,
                                    .directory = call->operands.items[0],
                                    .volume = session_options(*call->options, !call_has(call, 'r')),
                                    .foreground = call_has(call, 'f')};

    if (mount_options_parse(&options, call->arguments, err) < 0)
        return blame_usage(err);
    options.volume.writable &= !call_has(call, 'r');
    return mount_volume(&options, err);
}

static int run_unmount(const struct call *call, struct supermini_error *err)
{
    return unmount_volume(call->operands.items[0], call_has(call, 'f'), err);
}

const struct command mount_command = {
    .name = "mount",
    .operands = "DIR",
    .least = 1,
    .most = 1,
    .summary = "Mount the volume on a directory, through FUSE.",
    .traits = COMMAND_OPENS_VOLUME | COMMAND_NOT_IN_SHELL | COMMAND_ALLOCATES,
    .sources = ON_HOST,
    .options =
        (const struct option_spec[]){
            READ_ONLY_OPTION,
            {'f', "foreground", NULL, "stay until it is unmounted, and log to standard error",
             NULL},
            MOUNT_OPTIONS_OPTION,
            {0},
        },
    .run = run_mount,
};

const struct command unmount_command = {
    .name = "unmount",
    .operands = "DIR",
    .least = 1,
    .most = 1,
    .summary = "Unmount a directory, and wait until everything is durable.",
    .traits = COMMAND_NEEDS_NO_VOLUME,
    .sources = ON_HOST,
    .options =
        (const struct option_spec[]){
            {'f', "force", NULL, "even if programs still use it", NULL},
            {0},
        },
    .run = run_unmount,
};
