/* Redirecting a command's standard output to a file on the volume. The output is spooled in a
 * temporary host file until the command is done, since a volume serves one call at a time. */
#ifndef SHELL_REDIRECT_H
#define SHELL_REDIRECT_H

#include "fs/supermini.h"

struct redirect {
    char *path;                  /* NULL for /dev/null */
    struct supermini_file *file; /* NULL until it is opened */
    bool appends;
    int spool, saved_output;
};

/* Points standard output at the spool. */
int redirect_begin(struct redirect *redirect, const char *path, bool appends,
                   struct supermini_error *err);

/* Opens or creates the target, without truncating it. If this is not called, output is dropped. */
int redirect_open(struct redirect *redirect, struct supermini *volume, struct supermini_error *err);

/* Stores the output. An interrupted command leaves the file as it was. A failed command never
 * replaces existing contents, since its output may be cut short. */
int redirect_end(struct redirect *redirect, bool has_failed, struct supermini_error *err);

#endif
