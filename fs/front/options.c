#include "fs/front/options.h"

#include <ctype.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/numbers.h"
#include "fs/front/console.h"

enum {
    MAX_OPTIONS = 32
};

static const struct option_spec standard_options[] = {
    {OPTION_HELP, "help", NULL, "show this help", NULL},
    {OPTION_VERSION, "version", NULL, "show the version", NULL},
    {0},
};

/* A program's options in one list, and as getopt_long wants them. */
struct option_table {
    const struct option_spec *specs[MAX_OPTIONS];
    size_t count;
    struct option long_options[MAX_OPTIONS + 1];
    char letters[2 * OPTION_KEYS];
    int key_of[OPTION_KEYS];
};

static void add_letter(struct option_table *table, int letter, const struct option_spec *spec)
{
    char *end = strchr(table->letters, '\0');

    table->key_of[letter] = spec->key;
    if (isalnum(letter)) {
        end[0] = (char)letter;
        end[1] = spec->value ? ':' : '\0';
    }
}

static void add_options(struct option_table *table, const struct option_spec *spec)
{
    for (; spec && spec->key && table->count < MAX_OPTIONS; spec++) {
        table->long_options[table->count] = (struct option){
            spec->name, spec->value ? required_argument : no_argument, NULL, spec->key};
        table->specs[table->count++] = spec;
        add_letter(table, spec->key, spec);
        for (const char *letter = spec->synonyms; letter && *letter; letter++)
            add_letter(table, *letter, spec);
    }
}

static void print_option(const struct option_spec *spec)
{
    int width = isalnum(spec->key) ? printf("  -%c, ", spec->key)
                                   : printf("%*s", spec->synonyms ? 2 : 6, "");

    for (const char *letter = spec->synonyms; letter && *letter; letter++)
        width += printf("-%c, ", *letter);
    width += printf("--%s%s%s", spec->name, spec->value ? "=" : "", spec->value ? spec->value : "");
    printf("%*s%s\n", width < 26 ? 27 - width : 1, "", spec->help);
}

static void fill_table(struct option_table *table, const struct usage *usage)
{
    *table = (struct option_table){.letters = ":"};
    for (size_t i = 0; i < COUNT_OF(usage->options); i++)
        add_options(table, usage->options[i]);
    add_options(table, standard_options);
}

void options_print_help(const struct usage *usage)
{
    struct option_table table;

    fill_table(&table, usage);
    printf("Usage: %s [OPTION]...%s%s\n%s\n\n", usage->name, usage->operands[0] ? " " : "",
           usage->operands, usage->summary);
    for (size_t i = 0; i < table.count; i++)
        print_option(table.specs[i]);
    if (strstr(usage->operands, "VOLUME"))
        puts("\nVOLUME is an image file, a block device, or an NBD URI such as nbd://HOST or\n"
             "nbd+unix:///?socket=PATH.");
}

void print_version(void)
{
    puts("supermini " SUPERMINI_VERSION);
}

void usage_error(const struct usage *usage, const char *format, ...)
{
    char message[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    console_error("%s; see '%s --help'", message, usage->name);
}

/* `passed` is right for a long option. In a group of letters, only optopt names the culprit. */
static void complain_of_option(const struct usage *usage, const struct option_table *table,
                               int result, const char *passed)
{
    const bool is_known = optopt > 0 && optopt < OPTION_KEYS && table->key_of[optopt];

    if (result == ':')
        usage_error(usage, "option '%s' needs a value", passed);
    else if (is_known)
        usage_error(usage, "option '%s' takes no value", passed);
    else if (optopt)
        usage_error(usage, "unknown option '-%c'", optopt);
    else
        usage_error(usage, "unknown option '%s'", passed);
}

enum parse_result options_check_operands(const struct usage *usage,
                                         const struct arguments *arguments)
{
    const struct supermini_paths operands = arguments->operands;

    if (operands.count < usage->least)
        usage_error(usage, "missing operand: it takes %s", usage->operands);
    else if (operands.count > usage->most)
        usage_error(usage, "extra operand '%s'", operands.items[usage->most]);
    else
        return PARSE_RUN;
    return PARSE_WRONG;
}

enum parse_result options_take(const struct usage *usage, int argc, char **argv,
                               struct arguments *arguments)
{
    struct option_table table;

    fill_table(&table, usage);
    *arguments = (struct arguments){0};
    optind = 0;
    for (int result;
         (result = getopt_long(argc, argv, table.letters, table.long_options, NULL)) >= 0;) {
        if (result == '?' || result == ':') {
            complain_of_option(usage, &table, result, argv[optind - 1]);
            return PARSE_WRONG;
        }
        if (result == 'o' && arguments->list_count == COUNT_OF(arguments->lists)) {
            usage_error(usage, "-o can be given only %zu times", arguments->list_count);
            return PARSE_WRONG;
        }
        if (result == 'o')
            arguments->lists[arguments->list_count++] = optarg;
        arguments->values[table.key_of[result]] = optarg ? optarg : "";
    }
    arguments->operands =
        (struct supermini_paths){(const char *const *)argv + optind, (size_t)(argc - optind)};
    if (has_option(arguments, OPTION_HELP))
        options_print_help(usage);
    else if (has_option(arguments, OPTION_VERSION))
        print_version();
    else
        return PARSE_RUN;
    return PARSE_ANSWERED;
}

enum parse_result options_parse(const struct usage *usage, int argc, char **argv,
                                struct arguments *arguments)
{
    const enum parse_result result = options_take(usage, argc, argv, arguments);

    return result == PARSE_RUN ? options_check_operands(usage, arguments) : result;
}

int options_main(const struct usage *usage, int (*run)(const struct arguments *arguments), int argc,
                 char **argv)
{
    struct arguments arguments;

    console_init(usage->name, usage->failure_status ? usage->failure_status : EXIT_FAILURE);

    const enum parse_result parsed = options_parse(usage, argc, argv, &arguments);

    if (parsed == PARSE_WRONG)
        return usage->wrong_status ? usage->wrong_status : EXIT_USAGE;

    const int status = console_finish(parsed == PARSE_RUN ? run(&arguments) : EXIT_SUCCESS);

    if (!usage->has_signal_status)
        console_pass_on_signal();
    return status;
}
