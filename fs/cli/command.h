/* The commands of `supermini`. Each works on an open volume and knows nothing of how it got there.
 */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "fs/cli/options.h"

struct call {
    struct supermini *volume;
    const char *location;
    const struct arguments *arguments;
    struct supermini_paths operands; /* those after VOLUME */
};

enum command_trait {
    COMMAND_WRITES = 1 << 0,    /* opens the volume for writing */
    COMMAND_ALLOCATES = 1 << 1, /* takes --alloc */
    COMMAND_REPORTS = 1 << 2,   /* takes --json */
};

struct command {
    const char *name;
    const char *operands; /* after VOLUME */
    size_t least, most;
    const char *summary;
    uint32_t traits;
    const struct option_spec *options; /* may be NULL */
    /* Returns 0, 1 after printing problems, or -1 with an error that the caller prints. Its code
     * is EUSAGE if the operands are at fault. */
    int (*run)(const struct call *call, struct supermini_error *err);
};

#define EUSAGE (-1)
#define ANY_NUMBER (SIZE_MAX - 1)

/* In the order of the help; NULL ends it. */
extern const struct command *const commands[];

const struct command *command_named(const char *name);

/* The operands, or the root if there are none. */
struct supermini_paths call_paths_or_root(const struct call *call);

#define NO_CLOBBER_OPTION                                                                          \
    {                                                                                              \
        'n', "no-clobber", NULL, "skip what exists instead of replacing it", NULL                  \
    }

typedef int transfer_function(struct supermini *volume, struct supermini_paths sources,
                              const char *destination, uint32_t flags,
                              const struct supermini_observer *observer,
                              struct supermini_error *err);

/* Runs a command of the form SOURCE... DEST, with its options -r, -a, -L and -n. */
int call_transfer(const struct call *call, transfer_function *transfer,
                  struct supermini_error *err);

typedef int path_action(const struct call *call, const char *path, const void *context,
                        struct supermini_error *err);

/* Goes on after a failure, unless the volume itself has failed. Returns as a command does. */
int call_for_each(const struct call *call, struct supermini_paths paths, path_action *action,
                  const void *context, struct supermini_error *err);

bool call_is_directory(const struct call *call, const char *path);

/* Marks the error at hand as one of usage, and gives -1. */
static inline int blame_usage(struct supermini_error *err)
{
    err->code = EUSAGE;
    return -1;
}

static inline bool call_has(const struct call *call, int key)
{
    return has_option(call->arguments, key);
}

extern const struct command info_command, df_command, trim_command, upgrade_command,
    tune_command;                                                   /* volume_commands.c */
extern const struct command ls_command, tree_command, stat_command; /* list_commands.c */
extern const struct command frag_command;                           /* frag_command.c */
extern const struct command put_command, get_command, cat_command, cp_command; /* copy_commands.c */
extern const struct command mkdir_command, rmdir_command, rm_command,
    mv_command; /* name_commands.c */
extern const struct command ln_command, chmod_command, chown_command, chgrp_command,
    touch_command; /* attribute_commands.c */
extern const struct command recovery_command, restore_command,
    purge_command; /* recovery_commands.c */

#endif
