/* supermini: opens the volume, runs one command on it, and closes it. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/command.h"
#include "fs/front/console.h"
#include "fs/front/mount_table.h"
#include "fs/front/must.h"
#include "fs/front/settings.h"

static void print_overview(void)
{
    puts("Usage: supermini COMMAND [OPTION]... VOLUME [ARGUMENT]...\n"
         "Work on a SuperMini, BSFS, Cumulo or contig volume, or read an ext2/3/4 one.\n"
         "VOLUME is an image file, a block device or an NBD URI.\n");
    commands_print(ON_COMMAND_LINE);
    puts("\n'supermini COMMAND --help' tells more. mkfs.supermini makes a volume.\n"
         "Exit status: 0 done and durable, 1 failed, 2 wrong usage.");
}

static int status_for(const struct command *command, int result, const struct supermini_error *err)
{
    struct command_usage described;

    if (result >= 0)
        return result;
    if (err->code != EUSAGE) {
        console_error("%s", err->message);
        return EXIT_FAILURE;
    }
    usage_error(command_describe(command, ON_COMMAND_LINE, &described), "%s", err->message);
    return EXIT_USAGE;
}

static int run_in_mount(const struct command *command, struct call call,
                        const struct mounted *mounted)
{
    AUTO_FREE char *path = must_format("%s%s", mounted->directory, mounted->inside);
    AUTO_FREE char *directory = must_format("%s%s", mounted->root, mounted->inside);
    AUTO_CLOSE const int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    struct supermini_error err;

    call.mount = fd;
    call.mounted = mounted;
    call.directory = directory[0] ? directory : "/";
    return status_for(command, fd < 0 ? fail_errno(&err, path) : command->run(&call, &err), &err);
}

static int run_on_volume(const struct command *command, struct call call)
{
    /* The mount table does not tell which of a disk's partitions is mounted, so a mount is not used
     * with -p, nor with -t, which can choose a partition too. */
    const bool reaches_mounts =
        command->traits & COMMAND_REACHES_MOUNTS && !call.options->partition;
    struct supermini_error err;
    struct mounted mounted;

    if (reaches_mounts && mounted_at(call.location, &mounted, &err) > 0)
        return run_in_mount(command, call, &mounted);
    if (console_open_volume(call.location, call.options, &call.volume, &err) < 0)
        return reaches_mounts && err.code == EBUSY && !call.options->format &&
                       mounted_from(call.location, &mounted)
                   ? run_in_mount(command, call, &mounted)
                   : status_for(command, mounted_explain(call.location, &err), &err);
    console_catch_signals();
    supermini_set_creator(call.volume, geteuid(), getegid(), console_umask());

    const int result = command->run(&call, &err);

    if (result >= 0 || err.code != EUSAGE)
        return console_close_volume(call.volume, result, &err);
    console_close_volume(call.volume, 0, NULL);
    return status_for(command, result, &err);
}

static int run_command(const struct command *command, int argc, char **argv)
{
    struct command_usage described;
    const struct usage *usage = command_describe(command, ON_COMMAND_LINE, &described);
    struct arguments arguments;
    const enum parse_result parsed = options_parse(usage, argc, argv, &arguments);

    if (parsed != PARSE_RUN)
        return parsed == PARSE_WRONG ? EXIT_USAGE : EXIT_SUCCESS;

    struct supermini_options options = {.writable = command->traits & COMMAND_WRITES};
    struct call call = {
        .options = &options, .arguments = &arguments, .operands = arguments.operands};
    struct supermini_error err;

    if (volume_options_parse(&arguments, &options, &err) < 0) {
        usage_error(usage, "%s", err.message);
        return EXIT_USAGE;
    }
    if (options.writable)
        console_outlive_pipes();
    if (!(command->traits & COMMAND_NEEDS_NO_VOLUME)) {
        call.location = *call.operands.items++;
        call.operands.count--;
    }
    return command->traits & (COMMAND_NEEDS_NO_VOLUME | COMMAND_OPENS_VOLUME)
               ? status_for(command, command->run(&call, &err), &err)
               : run_on_volume(command, call);
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0;
}

static int dispatch(int argc, char **argv)
{
    static const struct usage usage = {.name = "supermini"};

    if (argc < 2) {
        usage_error(&usage, "missing command");
        return EXIT_USAGE;
    }

    const bool help = asks_for_help(argv[1]);
    const struct command *command = command_named(argv[help && argc > 2 ? 2 : 1]);

    if (command && !(command->traits & COMMAND_ONLY_IN_SHELL))
        return help ? run_command(command, 2, (char *[]){argv[2], "--help", NULL})
                    : run_command(command, argc - 1, argv + 1);
    if (help) {
        print_overview();
    } else if (strcmp(argv[1], "--version") == 0) {
        print_version();
    } else if (command) {
        usage_error(&usage, "'%s' is a command of 'supermini shell'", argv[1]);
        return EXIT_USAGE;
    } else {
        usage_error(&usage,
                    argv[1][0] == '-' ? "the command comes before '%s'" : "unknown command '%s'",
                    argv[1]);
        return EXIT_USAGE;
    }
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    console_init("supermini", EXIT_FAILURE);

    const int status = console_finish(dispatch(argc, argv));

    console_pass_on_signal();
    return status;
}
