/* mount and unmount. */
#include <sys/stat.h>

#include "fs/base/error.h"
#include "fs/cli/command.h"
#include "fs/cli/settings.h"
#include "fs/mount/mount.h"
#include "fs/mount/table.h"

static int run_mount(const struct call *call, struct supermini_error *err)
{
    struct mount_options options = {.location = call->location,
                                    .directory = call->operands.items[0],
                                    .volume = *call->options,
                                    .foreground = call_has(call, 'f')};

    if (session_options_parse(call->arguments, &options.volume, err) < 0 ||
        mount_options_parse(&options, call->arguments, err) < 0)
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
    .options =
        (const struct option_spec[]){
            READ_ONLY_OPTION,
            {'f', "foreground", NULL, "stay until it is unmounted, and log to standard error",
             NULL},
            MOUNT_OPTIONS_OPTION,
            TIMEOUT_OPTION,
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

int blame_mount(const char *location, struct supermini_error *err)
{
    struct mounted mounted;
    struct stat status;

    if (mounted_at(location, &mounted, &(struct supermini_error){0}) <= 0 ||
        stat(location, &status) < 0 || !S_ISDIR(status.st_mode))
        return mounted_explain(location, err);
    error_set(err, EISDIR, "Is a directory of a mounted volume; unmount it, and name its image");
    return fail_in(err, location);
}
