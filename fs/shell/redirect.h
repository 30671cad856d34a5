/* Sending a command's standard output to a file on the volume. It waits in a temporary file of the
 * host until the command is done, since a volume serves one call at a time. */
#ifndef SHELL_REDIRECT_H
#define SHELL_REDIRECT_H

#include "fs/supermini.h"

struct redirect {
    struct supermini_file *file; /* NULL for /dev/null */
    bool appends;
    int spool, saved_output;
};

/* Creates the file if need be, but does not empty it yet. */
int redirect_begin(struct redirect *redirect, struct supermini *volume, const char *path,
                   bool appends, struct supermini_error *err);

/* A command that was interrupted, or has failed without any output, leaves the file as it was. */
int redirect_end(struct redirect *redirect, bool has_failed, struct supermini_error *err);

#endif
