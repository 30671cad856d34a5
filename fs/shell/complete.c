#include "fs/shell/complete.h"

#include <errno.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/front/must.h"
#include "fs/shell/expand.h"

static void find_commands(const char *beginning, string_list *names)
{
    struct supermini_error ignored;

    for (const struct command *const *command = commands; *command; command++)
        if (command_is_offered(*command, IN_SHELL) &&
            strncmp((*command)->name, beginning, strlen(beginning)) == 0)
            string_list_add(names, (*command)->name, &ignored);
}

static enum operand_kind kind_at(const struct words *words, size_t index, enum word_role role)
{
    const struct command *command = command_named(words->list.items[0].text);
    size_t operands_before = 0;

    if (role != WORD_ARGUMENT || !command)
        return ON_VOLUME;
    for (size_t i = 1; i < index; i++)
        operands_before += words->list.items[i].text[0] != '-';
    return command_next_operand(command, operands_before);
}

static void find_paths(struct supermini *volume, struct word word, enum operand_kind kind,
                       string_list *paths, size_t *typed)
{
    struct supermini_error ignored;

    /* dd takes its files as if=PATH and of=PATH. */
    if (kind == AS_TYPED &&
        (strncmp(word.pattern, "if=", 3) == 0 || strncmp(word.pattern, "of=", 3) == 0)) {
        word = (struct word){.text = word.text + 3, .pattern = word.pattern + 3};
        kind = ON_VOLUME;
    }
    expand_beginning(volume, &word, kind, paths, typed, &ignored);
}

/* The choices' common prefix, ending on a UTF-8 boundary and before any control character. */
static size_t common_length(const string_list *choices)
{
    const uint8_t *first = (const uint8_t *)choices->items[0];
    size_t length = 0;

    while (first[length] >= ' ' && first[length] != 0x7f)
        length++;
    for (size_t i = 1; i < choices->count; i++)
        while (strncmp(choices->items[i], choices->items[0], length) != 0)
            length--;
    while (length > 0 && (first[length] & 0xc0) == 0x80)
        length--;
    return length;
}

static char *addition_for(const string_list *choices, size_t typed, char open_quote)
{
    const size_t length = choices->count ? common_length(choices) : 0;

    if (choices->count == 0 || length < typed)
        return must_copy("");

    const char *choice = choices->items[0];
    const bool is_done = choices->count == 1 && !choice[length] && choice[length - 1] != '/';
    AUTO_FREE char *rest = must_format("%.*s", (int)(length - typed), choice + typed);
    AUTO_FREE char *quoted = words_quote(rest, open_quote);

    return must_format("%s%.*s%s", quoted, is_done, (char[]){open_quote, '\0'}, is_done ? " " : "");
}

struct completion complete(struct supermini *volume, const char *line)
{
    struct completion completion = {0};
    struct supermini_error err;
    struct words words = {0};
    const bool makes_sense = words_split(line, &words, &err) == 0 || err.code == EAGAIN;
    size_t index;
    const struct word word = words_last(&words, &index);
    size_t typed = strlen(word.text);

    if (makes_sense && (index == 0 || strcmp(words.list.items[0].text, "help") == 0))
        find_commands(word.text, &completion.choices);
    else if (makes_sense)
        find_paths(volume, word, kind_at(&words, index, word.role), &completion.choices, &typed);
    completion.addition = addition_for(&completion.choices, typed, words.open_quote);
    if (completion.choices.count > 0) {
        const char *first = completion.choices.items[0];
        const char *slash = memrchr(first, '/', strnlen(first, typed));

        completion.name_start = slash ? (size_t)(slash + 1 - first) : 0;
    }
    words_destroy(&words);
    return completion;
}

void completion_destroy(struct completion *completion)
{
    string_list_destroy(&completion->choices);
    free(completion->addition);
}
