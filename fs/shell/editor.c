#include "fs/shell/editor.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"
#include "fs/front/must.h"
#include "fs/front/text.h"
#include "fs/shell/complete.h"

enum {
    HISTORY_LINES = 1000,
    MOST_SHOWN = 500,
    USUAL_WIDTH = 80
};

static struct editor *editor_of(EditLine *line)
{
    struct editor *editor;

    el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static char *give_prompt(EditLine *line)
{
    return editor_of(line)->prompt;
}

static void show_choices(FILE *screen, const struct completion *completion)
{
    const size_t count = min_u64(completion->choices.count, MOST_SHOWN);
    struct winsize size = {0};
    size_t widest = 0;

    ioctl(fileno(screen), TIOCGWINSZ, &size);
    for (size_t i = 0; i < count; i++)
        widest = max_u64(widest, strlen(completion->choices.items[i] + completion->name_start) + 2);

    const size_t columns =
        max_u64((size.ws_col ? size.ws_col : USUAL_WIDTH) / max_u64(widest, 1), 1);

    for (size_t i = 0; i < count; i++) {
        AUTO_FREE char *name = text_escaped(completion->choices.items[i] + completion->name_start);

        fprintf(screen, "%s%-*s", i % columns ? "" : "\n", (int)widest, name);
    }
    if (count < completion->choices.count)
        fprintf(screen, "\n... and %zu more", completion->choices.count - count);
    fputc('\n', screen);
}

static unsigned char complete_word(EditLine *line, int key)
{
    const struct editor *editor = editor_of(line);
    const LineInfo *info = el_line(line);
    AUTO_FREE char *typed = must_format("%.*s", (int)(info->cursor - info->buffer), info->buffer);
    struct completion completion = complete(editor->shell->volume, typed);
    unsigned char action = CC_REFRESH_BEEP;

    (void)key;
    if (completion.addition[0] && el_insertstr(line, completion.addition) == 0) {
        action = CC_REFRESH;
    } else if (completion.choices.count > 0) {
        show_choices(editor->screen, &completion);
        action = CC_REDISPLAY;
    }
    completion_destroy(&completion);
    return action;
}

int editor_open(struct editor *editor, struct shell *shell, struct supermini_error *err)
{
    const char *home = getenv("HOME");
    HistEvent event;

    *editor =
        (struct editor){.shell = shell,
                        .screen = isatty(STDOUT_FILENO) ? stdout : stderr,
                        .history = history_init(),
                        .history_file = home ? must_format("%s/.supermini_history", home) : NULL};
    editor->line = el_init("supermini", stdin, editor->screen, stderr);
    if (!editor->line || !editor->history)
        return fail_code(err, ENOMEM);
    history(editor->history, &event, H_SETSIZE, HISTORY_LINES);
    history(editor->history, &event, H_SETUNIQUE, 1);
    if (editor->history_file)
        history(editor->history, &event, H_LOAD, editor->history_file);
    el_set(editor->line, EL_CLIENTDATA, editor);
    el_set(editor->line, EL_EDITOR, "emacs");
    el_set(editor->line, EL_SIGNAL, 1);
    el_set(editor->line, EL_PROMPT, give_prompt);
    el_set(editor->line, EL_HIST, history, editor->history);
    el_set(editor->line, EL_ADDFN, "complete", "Complete a command or a path", complete_word);
    el_set(editor->line, EL_BIND, "^I", "complete", NULL);
    el_set(editor->line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(editor->line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(editor->line, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    el_source(editor->line, NULL);
    return 0;
}

const char *editor_next(struct editor *editor)
{
    AUTO_FREE char *directory = text_escaped(editor->shell->directory);
    HistEvent event;
    int count;

    free(editor->prompt);
    editor->prompt = must_format("supermini:%s> ", directory);

    const char *line = el_gets(editor->line, &count);

    if (!line) {
        fputc('\n', editor->screen);
        return console_interrupted() ? "" : NULL;
    }
    if (line[strspn(line, " \t\n")])
        history(editor->history, &event, H_ENTER, line);
    return line;
}

void editor_close(struct editor *editor)
{
    HistEvent event;

    if (editor->line)
        el_end(editor->line);
    if (editor->history && editor->history_file)
        history(editor->history, &event, H_SAVE, editor->history_file);
    if (editor->history)
        history_end(editor->history);
    free(editor->history_file);
    free(editor->prompt);
}
