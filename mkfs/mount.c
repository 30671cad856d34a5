/* mount.supermini: the helper through which mount(8) and fstab mount a volume. */

#include "fs/mount/mount.h"
#include "fs/front/console.h"
#include "fs/front/settings.h"

/* The exit statuses of mount(8). */
enum mount_status {
    MOUNT_DONE = 0,
    MOUNT_USAGE = 1,
    MOUNT_FAILED = 32,
};

static const struct option_spec options[] = {
    MOUNT_OPTIONS_OPTION,
    {'s', "sloppy", NULL, "ignore unknown options in that list", NULL},
    {'f', "fake", NULL, "only check the options", NULL},
    {'n', "no-mtab", NULL, "no effect", NULL},
    {'v', "verbose", NULL, "no effect", NULL},
    {'t', "types", "TYPE", "no effect; format=FORMAT in the list forces a format", NULL},
    {0},
};

static const struct usage usage = {
    .name = "mount.supermini",
    .operands = "VOLUME DIR",
    .summary = "Mount a volume in the background, for mount(8) and fstab.",
    .least = 2,
    .most = 2,
    .options = {options},
    .wrong_status = MOUNT_USAGE,
    .failure_status = MOUNT_FAILED,
};

static int run(const struct arguments *arguments)
{
    struct mount_options how = {.location = arguments->operands.items[0],
                                .directory = arguments->operands.items[1],
                                .volume = session_options((struct supermini_options){0}, true),
                                .sloppy = has_option(arguments, 's')};
    struct supermini_error err;

    if (mount_options_parse(&how, arguments, &err) < 0) {
        usage_error(&usage, "%s", err.message);
        return MOUNT_USAGE;
    }

    const int result = has_option(arguments, 'f') ? 0 : mount_volume(&how, &err);

    if (result < 0)
        console_error("%s", err.message);
    return result == 0 ? MOUNT_DONE : MOUNT_FAILED;
}

int main(int argc, char **argv)
{
    return options_main(&usage, run, argc, argv);
}
