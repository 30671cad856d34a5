/* Reading lines from a terminal, with editing, history and completion. */
#ifndef SHELL_EDITOR_H
#define SHELL_EDITOR_H

#include <histedit.h>

#include "fs/shell/shell.h"

struct editor {
    struct shell *shell;
    EditLine *line;
    History *history;
    FILE *screen;
    char *history_file; /* NULL if there is no home */
    char *prompt;
};

/* The editor must stay in place. Close it even if this fails. */
int editor_open(struct editor *editor, struct shell *shell, struct supermini_error *err);

/* Returns a line that is valid until the next call, or NULL at the end. Ctrl-C gives an empty one.
 */
const char *editor_next(struct editor *editor);

void editor_close(struct editor *editor);

#endif
