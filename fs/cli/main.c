/* supermini: opens the volume, runs one command on it, and closes it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/base/numbers.h"
#include "fs/cli/command.h"
#include "fs/cli/console.h"

static const struct option_spec type_option[] = {TYPE_OPTION, {0}};
static const struct option_spec json_option[] = {JSON_OPTION, {0}};
static const struct option_spec alloc_option[] = {
    {OPTION_ALLOC, "alloc", "POLICY", "first-fit (default), next-fit, best-fit or first-fit-scan",
     NULL},
    {0},
};

static const char *const policy_names[] = {
    [SUPERMINI_FIRST_FIT] = "first-fit",
    [SUPERMINI_NEXT_FIT] = "next-fit",
    [SUPERMINI_BEST_FIT] = "best-fit",
    [SUPERMINI_FIRST_FIT_SCAN] = "first-fit-scan",
};

static void print_overview(void)
{
    puts("Usage: supermini COMMAND [OPTION]... VOLUME [ARGUMENT]...\n"
         "Work on a SuperMini volume: an image file, a block device or an NBD URI.\n");
    for (const struct command *const *command = commands; *command; command++)
        printf("  %-10s%.*s\n", (*command)->name, (int)strcspn((*command)->summary, "\n"),
               (*command)->summary);
    puts("\n'supermini COMMAND --help' tells more. mkfs.supermini makes a volume.\n"
         "Exit status: 0 done and durable, 1 failed, 2 wrong usage.");
}

static bool parse_policy(const char *name, enum supermini_policy *policy)
{
    for (size_t i = 0; i < COUNT_OF(policy_names); i++) {
        *policy = (enum supermini_policy)i;
        if (!name || strcmp(name, policy_names[i]) == 0)
            return true;
    }
    return false;
}

static int run_on_volume(const struct command *command, const struct arguments *arguments,
                         const struct supermini_options *options)
{
    struct call call = {.location = arguments->operands.items[0],
                        .arguments = arguments,
                        .operands = {arguments->operands.items + 1, arguments->operands.count - 1}};
    struct supermini_error err;

    if (supermini_open(call.location, options, &call.volume, &err) < 0) {
        console_error("%s", err.message);
        return EXIT_FAILURE;
    }
    console_catch_signals();
    supermini_set_creator(call.volume, geteuid(), getegid(), console_umask());

    const int result = command->run(&call, &err);
    const int status = console_close_volume(call.volume, result, &err);

    return result < 0 && err.code == EUSAGE ? EXIT_USAGE : status;
}

static int run_command(const struct command *command, int argc, char **argv)
{
    char name[32];
    char operands[64];
    const struct usage usage = {
        name,
        operands,
        command->summary,
        command->least + 1,
        command->most + 1,
        {command->options, command->traits & COMMAND_REPORTS ? json_option : NULL,
         command->traits & COMMAND_ALLOCATES ? alloc_option : NULL, type_option}};
    struct arguments arguments;

    snprintf(name, sizeof name, "supermini %s", command->name);
    snprintf(operands, sizeof operands, "VOLUME%s%s", command->most ? " " : "", command->operands);

    const enum parse_result parsed = options_parse(&usage, argc, argv, &arguments);

    if (parsed != PARSE_RUN)
        return parsed == PARSE_WRONG ? EXIT_USAGE : EXIT_SUCCESS;

    struct supermini_options options = {.writable = command->traits & COMMAND_WRITES,
                                        .format = arguments.values['t']};

    if (parse_policy(arguments.values[OPTION_ALLOC], &options.policy))
        return run_on_volume(command, &arguments, &options);
    usage_error(&usage, "unknown allocation policy '%s'", arguments.values[OPTION_ALLOC]);
    return EXIT_USAGE;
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

    if (command)
        return help ? run_command(command, 2, (char *[]){argv[2], "--help", NULL})
                    : run_command(command, argc - 1, argv + 1);
    if (help) {
        print_overview();
    } else if (strcmp(argv[1], "--version") == 0) {
        print_version();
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
