/* A session of commands on one open volume. */
#ifndef SHELL_SHELL_H
#define SHELL_SHELL_H

#include "fs/cli/command.h"

/* The longest path of a working directory that the shell can show. */
#define SHELL_PATH_MAX 65536

struct identity {
    uint32_t uid, gid;
    uint32_t *groups;
    size_t group_count;
    bool is_enforced;
};

struct shell {
    struct supermini *volume; /* NULL only if cpart failed to reopen it, ending the session */
    const char *location;
    struct supermini_options options;
    int first_directory; /* the host directory to which `location` is relative */
    string_list listed;  /* the paths of the last listing's lines */
    char *directory;     /* the working directory's last known path */
    struct identity identity;
    bool is_script;   /* standard input is no terminal */
    bool has_changes; /* some changes are not synced */
    bool has_failed;  /* some command has failed */
    bool is_done;
    int exit_status; /* the operand of `exit` */
};

/* Gives the volume the shell's identity and umask. */
void shell_apply_identity(const struct shell *shell);

/* After a failure the shell is back on its old partition, or else is_done is set. */
int shell_change_partition(struct shell *shell, uint32_t partition, struct supermini_error *err);

/* Call after the volume is closed. */
void shell_destroy(struct shell *shell);

/* Runs one line, and prints what goes wrong. */
void shell_run_line(struct shell *shell, const char *line);

#endif
