/* Sending a command's standard output to a file on the volume. It waits in a temporary file of the
 * host until the command is done, since a volume serves one call at a time. */
#ifndef SHELL_REDIRECT_H
#define SHELL_REDIRECT_H

#include "fs/supermini.h"

struct redirect {
    char *path;                  /* NULL for /dev/null */
    struct supermini_file *file; /* NULL until it is opened */
    bool appends;
    int spool, saved_output;
};

/* Takes standard output over. */
int redirect_begin(struct redirect *redirect, const char *path, bool appends,
                   struct supermini_error *err);

/* Creates the file if need be, but does not empty it yet. Without this the output is dropped. */
int redirect_open(struct redirect *redirect, struct supermini *volume, struct supermini_error *err);

/* A command that was interrupted leaves the file as it was. One that has failed replaces no
 * contents, since its output may be cut short. */
int redirect_end(struct redirect *redirect, bool has_failed, struct supermini_error *err);

#endif
