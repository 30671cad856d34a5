/* complete: the hidden command that bash's completion calls to complete a command line. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/front/must.h"
#include "fs/front/settings.h"
#include "fs/shell/expand.h"

enum {
    NOT_ON_VOLUME = 1, /* the exit status that leaves the word to bash */
    TIMEOUT_SECONDS = 2
};

static int print_commands(const char *beginning)
{
    for (const struct command *const *command = commands; *command; command++)
        if (command_is_offered(*command, ON_COMMAND_LINE) &&
            strncmp((*command)->name, beginning, strlen(beginning)) == 0)
            puts((*command)->name);
    return 0;
}

static int print_paths(const char *location, const struct arguments *arguments,
                       const struct word *word, struct supermini_error *err)
{
    struct supermini_options options = {0};
    struct supermini *volume;
    string_list paths = {0};

    if (volume_options_parse(arguments, &options, err) < 0)
        return -1;
    options.silence_seconds = TIMEOUT_SECONDS;
    if (supermini_open(location, &options, &volume, err) < 0)
        return -1;

    const int result = expand_beginning(volume, word, ON_VOLUME, &paths, &(size_t){0}, err);

    for (size_t i = 0; i < paths.count; i++)
        if (!strchr(paths.items[i], '\n'))
            puts(paths.items[i]);
    string_list_destroy(&paths);
    supermini_close(volume, &(struct supermini_error){0});
    return result;
}

/* `before` holds the words from the command's name up to, but not including, `word`. */
static int complete_operand(const struct word *before, size_t count, const struct word *word,
                            struct supermini_error *err)
{
    const struct command *command = command_named(before->text);
    AUTO_FREE char **texts = must_allocate_zeroed(count + 1, sizeof *texts);
    struct command_usage described;
    struct arguments arguments;
    string_list locations = {0};

    for (size_t i = 0; i < count; i++)
        texts[i] = before[i].text;
    if (!command ||
        options_take(command_describe(command, ON_COMMAND_LINE, &described), (int)count, texts,
                     &arguments) != PARSE_RUN ||
        arguments.operands.count == 0 ||
        command_next_operand(command, arguments.operands.count - 1) != ON_VOLUME)
        return NOT_ON_VOLUME;
    while (before->text != arguments.operands.items[0])
        before++;

    const int result = expand_word(NULL, before, ON_HOST, &locations, err) < 0
                           ? -1
                           : print_paths(locations.items[0], &arguments, word, err);

    string_list_destroy(&locations);
    return result;
}

static int run_complete(const struct call *call, struct supermini_error *err)
{
    struct words words = {0};
    const bool makes_sense =
        words_split(call->operands.items[0], &words, err) == 0 || err->code == EAGAIN;
    size_t index;
    const struct word word = words_last(&words, &index);
    int result = NOT_ON_VOLUME;

    if (makes_sense &&
        (index == 1 || (index == 2 && strcmp(words.list.items[1].text, "help") == 0)))
        result = print_commands(word.text);
    else if (makes_sense && index > 1 && word.role == WORD_ARGUMENT)
        result = complete_operand(words.list.items + 1, index - 1, &word, err);
    words_destroy(&words);
    return result;
}

const struct command complete_command = {
    .name = "complete",
    .operands = "LINE",
    .least = 1,
    .most = 1,
    .summary = "List the commands, or the paths on a volume, that can end a command line.",
    .traits = COMMAND_NEEDS_NO_VOLUME | COMMAND_NOT_IN_SHELL | COMMAND_UNLISTED,
    .run = run_complete,
};
