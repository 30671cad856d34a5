/* A session of commands on one open volume. */
#ifndef SHELL_SHELL_H
#define SHELL_SHELL_H

#include "fs/cli/command.h"

/* The longest path of a working directory that it can show. */
#define SHELL_PATH_MAX 65536

struct identity {
    uint32_t uid, gid;
    uint32_t *groups;
    size_t group_count;
};

struct shell {
    struct supermini *volume;
    const char *location;
    char *directory; /* the working one, as it was last known */
    struct identity identity;
    bool is_script;   /* standard input is no terminal */
    bool has_changes; /* that are not synced */
    bool has_failed;  /* any command */
    bool is_done;
    int exit_status; /* that `exit` was given */
};

/* Runs one line, and prints what goes wrong. */
void shell_run_line(struct shell *shell, const char *line);

#endif
