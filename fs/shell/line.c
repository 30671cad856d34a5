/* Running one line: its command, its options, its wildcards and its redirection. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/front/must.h"
#include "fs/shell/expand.h"
#include "fs/shell/redirect.h"
#include "fs/shell/shell.h"

struct invocation {
    struct shell *shell;
    const struct command *command;
    const struct words *words;
    const struct word *output; /* NULL without a redirection */
    struct redirect redirect;
    ARRAY(char *) argv; /* the texts of the other words */
    struct arguments arguments;
    string_list operands;
};

static int sort_words(struct invocation *invocation, struct supermini_error *err)
{
    for (size_t i = 0; i < invocation->words->list.count; i++) {
        const struct word *word = &invocation->words->list.items[i];

        if (word->role == WORD_ARGUMENT && array_push(&invocation->argv, word->text, err) < 0)
            return -1;
        if (word->role != WORD_ARGUMENT && invocation->output)
            return fail(err, EINVAL, "a line can have only one '>'");
        if (word->role != WORD_ARGUMENT)
            invocation->output = word;
    }
    if (invocation->argv.count == 0)
        return fail(err, EINVAL, "'>' needs a command before it");
    invocation->command = command_named(invocation->argv.items[0]);
    if (!invocation->command)
        return fail(err, EINVAL, "unknown command '%.200s'; 'help' lists them",
                    invocation->argv.items[0]);
    if (invocation->command->traits & COMMAND_NOT_IN_SHELL)
        return fail(err, EBUSY, "this shell has the volume open; leave it to run '%s'",
                    invocation->command->name);
    if (invocation->command->traits & COMMAND_CLOSES_VOLUME && invocation->output)
        return fail(err, EINVAL, "'%s' leaves the volume, so it cannot write to a file there",
                    invocation->command->name);
    return 0;
}

/* One wildcard must not stand for both the sources and the destination of put or get. */
static enum operand_kind kind_of_operand(const struct command *command, size_t index, size_t count)
{
    if (command->traits & COMMAND_CROSSES && count == 1)
        return AS_TYPED;
    return index + 1 < count ? command->sources : command_last_operand(command);
}

/* Wildcards are expanded after options are parsed, so no file name is taken for an option. */
static int expand_operands(struct invocation *invocation, struct supermini_error *err)
{
    const struct supermini_paths typed = invocation->arguments.operands;
    const struct command *command = invocation->command;
    const struct word *word = invocation->words->list.items;

    for (size_t i = 0; i < typed.count; i++) {
        const enum operand_kind kind = kind_of_operand(command, i, typed.count);

        while (word->text != typed.items[i])
            word++;
        if (kind == ON_HOST && command->sources == ON_HOST && invocation->shell->is_script &&
            strcmp(word->text, "-") == 0)
            return fail(err, EINVAL, "'-' cannot be read: standard input is the script");
        if (expand_word(invocation->shell->volume, word, kind, &invocation->operands, err) < 0)
            return -1;
    }
    invocation->arguments.operands = string_list_paths(&invocation->operands);
    return 0;
}

/* Returns as command.run does. */
static int run(const struct invocation *invocation, struct supermini_error *err)
{
    struct shell *shell = invocation->shell;
    const struct command *command = invocation->command;
    const struct call call = {.volume = shell->volume,
                              .location = shell->location,
                              .directory = shell->directory,
                              .shell = shell,
                              .listed = &shell->listed,
                              .shows_numbers = !shell->is_script && !invocation->output &&
                                               strcmp(invocation->argv.items[0], "list") == 0,
                              .arguments = &invocation->arguments,
                              .operands = invocation->arguments.operands};

    shell->has_changes |= (command->traits & COMMAND_WRITES) != 0;
    return command->run(&call, err);
}

static int parse_and_run(struct invocation *invocation, struct supermini_error *err)
{
    struct command_usage described;
    const struct usage *usage = command_describe(invocation->command, IN_SHELL, &described);
    enum parse_result parsed = PARSE_RUN;

    if (invocation->command->traits & COMMAND_TAKES_TEXT)
        invocation->arguments.operands = (struct supermini_paths){
            (const char *const *)invocation->argv.items + 1, invocation->argv.count - 1};
    else
        parsed = options_take(usage, (int)invocation->argv.count, invocation->argv.items,
                              &invocation->arguments);
    if (parsed == PARSE_WRONG)
        return 1;
    /* In this order, no wildcard matches a file that the redirection creates. */
    if (expand_operands(invocation, err) < 0 ||
        redirect_open(&invocation->redirect, invocation->shell->volume, err) < 0)
        return -1;
    if (parsed == PARSE_ANSWERED)
        return 0;
    return options_check_operands(usage, &invocation->arguments) == PARSE_RUN ? run(invocation, err)
                                                                              : 1;
}

/* Prints the error, if any, and returns whether all went well. */
static bool conclude(int result, const struct supermini_error *err)
{
    if (result < 0)
        console_error("%s", err->message);

    const int status = console_finish(result != 0);

    clearerr(stdout);
    return status == 0;
}

static int begin_output(struct invocation *invocation, struct supermini_error *err)
{
    struct shell *shell = invocation->shell;
    string_list paths = {0};
    int result = expand_word(shell->volume, invocation->output, ON_VOLUME, &paths, err);

    if (result == 0 && paths.count > 1)
        result = fail(err, EINVAL, "'>' needs one file, and %zu match", paths.count);
    if (result == 0)
        result = redirect_begin(&invocation->redirect, paths.items[0],
                                invocation->output->role == WORD_APPEND, err);
    shell->has_changes = true;
    string_list_destroy(&paths);
    return result;
}

static bool invoke(struct invocation *invocation)
{
    struct supermini_error err;

    if (sort_words(invocation, &err) < 0 ||
        (invocation->output && begin_output(invocation, &err) < 0))
        return conclude(-1, &err);

    const bool went_well = conclude(parse_and_run(invocation, &err), &err);

    return (!invocation->output ||
            conclude(redirect_end(&invocation->redirect, !went_well, &err), &err)) &&
           went_well;
}

/* Refreshes the working directory's path, which any command may have changed or renamed. */
static void follow_directory(struct shell *shell)
{
    char path[SHELL_PATH_MAX];
    struct supermini_error ignored;

    if (!shell->volume || supermini_getcwd(shell->volume, path, sizeof path, &ignored) < 0)
        return;
    free(shell->directory);
    shell->directory = must_copy(path);
}

void shell_run_line(struct shell *shell, const char *line)
{
    struct words words = {0};
    struct invocation invocation = {.shell = shell, .words = &words};
    struct supermini_error err;

    if (words_split(line, &words, &err) < 0) {
        shell->has_failed |= !conclude(-1, &err);
        /* After an unclosed quote the next lines may be meant as quoted text, and must not run. */
        shell->is_done = shell->is_script && err.code == EAGAIN;
    } else if (words.list.count > 0) {
        shell->has_failed |= !invoke(&invocation);
    }
    follow_directory(shell);
    string_list_destroy(&invocation.operands);
    free(invocation.argv.items);
    words_destroy(&words);
}
