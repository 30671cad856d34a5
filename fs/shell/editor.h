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
    char *history_file; /* NULL if HOME is not set */
    char *prompt;
};

/* The editor must not move. Close it even if this fails. */
int editor_open(struct editor *editor, struct shell *shell, struct supermini_error *err);

/* Returns a line, valid until the next call, or NULL at the end. Ctrl-C gives an empty line. */
const char *editor_next(struct editor *editor);

void editor_close(struct editor *editor);

#endif
