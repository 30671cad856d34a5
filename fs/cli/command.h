/* The table of commands that the command line and the shell share, and helpers for writing them. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "fs/base/string_list.h"
#include "fs/front/options.h"

struct mounted;
struct shell;

struct call {
    struct supermini *volume;      /* NULL if it is mounted, or if a trait says not to open it */
    int mount;                     /* if it is mounted, a descriptor of a directory in it */
    const struct mounted *mounted; /* if it is mounted, where; else NULL */
    const char *location;
    const struct supermini_options *options; /* for a command that opens the volume itself */
    const char *directory;                   /* the volume's working directory; NULL is the root */
    struct shell *shell;                     /* NULL on the command line */
    string_list *listed;                     /* in a shell, the paths of the last listing's lines */
    bool shows_numbers;                      /* number those lines even without -N */
    const struct arguments *arguments;
    struct supermini_paths operands; /* those after VOLUME */
};

enum command_trait {
    COMMAND_WRITES = 1 << 0,         /* opens the volume for writing */
    COMMAND_ALLOCATES = 1 << 1,      /* takes --alloc */
    COMMAND_REPORTS = 1 << 2,        /* takes --json */
    COMMAND_REACHES_MOUNTS = 1 << 3, /* VOLUME may be mounted, or a directory in a mount */
    COMMAND_OPENS_VOLUME = 1 << 4,
    COMMAND_NEEDS_NO_VOLUME = 1 << 5,
    COMMAND_ONLY_IN_SHELL = 1 << 6,
    COMMAND_NOT_IN_SHELL = 1 << 7,
    COMMAND_TAKES_TEXT = 1 << 8,  /* takes no options: every word is an operand */
    COMMAND_CROSSES = 1 << 9,     /* copies between the host and the volume */
    COMMAND_TAKES_DISK = 1 << 10, /* works on the whole disk, so takes no -t or -p */
    COMMAND_CLOSES_VOLUME = 1 << 11,
    COMMAND_UNLISTED = 1 << 12, /* for use by programs, and left out of the help */
};

/* Where a shell looks for an operand, to expand or complete it. */
enum operand_kind {
    ON_VOLUME,
    ON_HOST,
    AS_TYPED,
};

struct command {
    const char *name;
    const char *alias;    /* may be NULL */
    const char *operands; /* after VOLUME */
    size_t least, most;
    const char *summary;
    uint32_t traits;
    enum operand_kind sources;
    const struct option_spec *options; /* may be NULL */
    /* Returns the exit status after printing any problems, or -1 with an error that the caller
     * prints. Its code is EUSAGE if the operands are at fault. */
    int (*run)(const struct call *call, struct supermini_error *err);
};

#define EUSAGE (-1)
#define ANY_NUMBER (SIZE_MAX - 1)

/* In the order of the help; NULL ends it. */
extern const struct command *const commands[];

const struct command *command_named(const char *name);

enum operand_kind command_last_operand(const struct command *command);

/* For completion, where the last operand is unknown: any but the first is treated as the last. */
static inline enum operand_kind command_next_operand(const struct command *command, size_t before)
{
    return before == 0 ? command->sources : command_last_operand(command);
}

enum setting {
    ON_COMMAND_LINE,
    IN_SHELL,
};

bool command_is_offered(const struct command *command, enum setting setting);

/* Prints a summary line for each command that is offered. */
void commands_print(enum setting setting);

struct command_usage {
    struct usage usage;
    char name[32], operands[96];
};

/* Builds the command's usage in *storage, and returns a pointer into it. */
const struct usage *command_describe(const struct command *command, enum setting setting,
                                     struct command_usage *storage);

/* The operands, or the working directory if there are none. */
struct supermini_paths call_paths_or_here(const struct call *call);

#define NO_CLOBBER_OPTION                                                                          \
    {                                                                                              \
        'n', "no-clobber", NULL, "skip what exists instead of replacing it", NULL                  \
    }

#define OF_LINK_OPTION                                                                             \
    {                                                                                              \
        'h', "no-dereference", NULL, "change symbolic links, not what they point to", NULL         \
    }

typedef int transfer_function(struct supermini *volume, struct supermini_paths sources,
                              const char *destination, uint32_t flags,
                              const struct supermini_observer *observer,
                              struct supermini_error *err);

/* Runs a command of the form SOURCE... DEST, with its options -r, -a, -L and -n. */
int call_transfer(const struct call *call, transfer_function *transfer,
                  struct supermini_error *err);

#define CHECKSUM_OPTION                                                                            \
    {                                                                                              \
        OPTION_CHECKSUM, "checksum", NULL, "print each file's SHA-256, for sha256sum -c", NULL     \
    }

/* Runs supermini_get, and prints checksums if the call has --checksum. */
int call_get(const struct call *call, struct supermini_paths sources, const char *destination,
             uint32_t flags, struct supermini_error *err);

typedef int path_action(const struct call *call, const char *path, const void *context,
                        struct supermini_error *err);

/* Continues after a failure, unless the volume itself has failed. Returns as command.run does. */
int call_for_each(const struct call *call, struct supermini_paths paths, path_action *action,
                  const void *context, struct supermini_error *err);

bool leads_to_directory(struct supermini *volume, const char *path);

/* Marks *err as a usage error, and returns -1. */
static inline int blame_usage(struct supermini_error *err)
{
    err->code = EUSAGE;
    return -1;
}

static inline bool call_has(const struct call *call, int key)
{
    return has_option(call->arguments, key);
}

extern const struct command put_command, get_command, ls_command, tree_command, stat_command,
    cat_command, mkdir_command, rmdir_command, rm_command, mv_command, cp_command, convert_command,
    touch_command, ln_command, mknod_command, truncate_command, chmod_command, chown_command,
    chgrp_command, getfattr_command, setfattr_command, recovery_command, restore_command,
    purge_command, parts_command, info_command, df_command, frag_command, map_command,
    defrag_command, resize_command, tune_command, upgrade_command, trim_command, shell_command,
    mount_command, unmount_command, cd_command, pwd_command, lcd_command, cpart_command,
    extract_command, whoami_command, su_command, umask_command, echo_command, dd_command,
    fill_command, help_command, exit_command, complete_command;

#endif
