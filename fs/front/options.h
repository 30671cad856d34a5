/* Command lines. One description of a program's options both parses them and prints its help. */
#ifndef FRONT_OPTIONS_H
#define FRONT_OPTIONS_H

#include "fs/supermini.h"

/* An option's key is its letter. Long-only options use these keys, or any from OPTION_OWN on. */
enum {
    OPTION_HELP = 2,
    OPTION_VERSION,
    OPTION_JSON,
    OPTION_ALLOC,
    OPTION_PRESERVE,
    OPTION_RETAIN,
    OPTION_SHARE,
    OPTION_TIMEOUT,
    OPTION_PARTITION,
    OPTION_CHECKSUM,
    OPTION_OWN,
    OPTION_KEYS = 128,
};

struct option_spec {
    int key; /* 0 ends a list */
    const char *name;
    const char *value; /* what the help calls its value; NULL if it takes none */
    const char *help;
    const char *synonyms; /* alternative letters, or NULL */
};

#define TYPE_OPTION                                                                                \
    {                                                                                              \
        't', "type", "FORMAT", "take it for supermini, bsfs, cumulo, contig or ext", NULL          \
    }
#define PARTITION_OPTION(letter)                                                                   \
    {                                                                                              \
        OPTION_PARTITION, "partition", "N", "use this partition; 0 is the whole disk", letter      \
    }
#define JSON_OPTION                                                                                \
    {                                                                                              \
        OPTION_JSON, "json", NULL, "report in JSON", NULL                                          \
    }

struct usage {
    const char *name;
    const char *operands;
    const char *summary;
    size_t least, most;                   /* operands */
    const struct option_spec *options[4]; /* lists, or NULL; --help and --version need none */
    int wrong_status, failure_status;     /* exit statuses; 0 selects the defaults, 2 and 1 */
    bool has_signal_status;               /* after a signal, exit rather than re-raise it */
};

struct arguments {
    const char *values[OPTION_KEYS]; /* NULL if not given, "" for an option without a value */
    const char *lists[16];           /* the values of -o, which accumulate as in mount(8) */
    size_t list_count;
    struct supermini_paths operands;
};

enum parse_result {
    PARSE_RUN,
    PARSE_ANSWERED, /* help or the version was printed */
    PARSE_WRONG,    /* an error was printed */
};

/* Options may follow operands, and "--" ends them. argv[0] is skipped. */
enum parse_result options_parse(const struct usage *usage, int argc, char **argv,
                                struct arguments *arguments);

/* The two steps of options_parse, for callers that expand the operands in between. */
enum parse_result options_take(const struct usage *usage, int argc, char **argv,
                               struct arguments *arguments);
enum parse_result options_check_operands(const struct usage *usage,
                                         const struct arguments *arguments);

void options_print_help(const struct usage *usage);

/* The whole of main for a program that has no subcommands. */
int options_main(const struct usage *usage, int (*run)(const struct arguments *arguments), int argc,
                 char **argv);

static inline bool has_option(const struct arguments *arguments, int key)
{
    return arguments->values[key] != NULL;
}

/* Prints what is wrong with the command line, and where to find help. */
void usage_error(const struct usage *usage, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void print_version(void);

#endif
