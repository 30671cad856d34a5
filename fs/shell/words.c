#include "fs/shell/words.h"

#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/must.h"

#define BLANKS " \t\r\n\v\f"
#define WILDCARDS "*?["
#define OPERATORS "|&;<"
#define ESCAPED_IN_QUOTES "\"\\$`"

/* The word being built. Each buffer has room for the whole line. */
struct splitter {
    struct words *words;
    char *text, *pattern;
    size_t text_length, pattern_length;
    bool has_wildcard, has_quotes;
};

static void add_byte(struct splitter *splitter, char byte, bool is_quoted)
{
    if (is_quoted && strchr(WILDCARDS "]\\~!^-", byte))
        splitter->pattern[splitter->pattern_length++] = '\\';
    splitter->pattern[splitter->pattern_length++] = byte;
    splitter->text[splitter->text_length++] = byte;
    splitter->has_wildcard |= !is_quoted && strchr(WILDCARDS, byte);
    splitter->has_quotes |= is_quoted;
    splitter->words->is_in_word = true;
}

static int end_word(struct splitter *splitter, struct supermini_error *err)
{
    struct words *words = splitter->words;

    if (!words->is_in_word)
        return 0;
    if (array_reserve(&words->list, words->list.count + 1, err) < 0)
        return -1;
    splitter->text[splitter->text_length] = splitter->pattern[splitter->pattern_length] = '\0';
    words->list.items[words->list.count++] =
        (struct word){words->awaited, must_copy(splitter->text), must_copy(splitter->pattern),
                      splitter->has_wildcard};
    splitter->text_length = splitter->pattern_length = 0;
    splitter->has_wildcard = splitter->has_quotes = words->is_in_word = false;
    words->awaited = WORD_ARGUMENT;
    return 0;
}

/* As in sh, digits right before a '>' name a descriptor, and are not an operand. */
static int take_descriptor(struct splitter *splitter, struct supermini_error *err)
{
    splitter->text[splitter->text_length] = '\0';
    if (splitter->has_quotes || !splitter->text[0] ||
        splitter->text[strspn(splitter->text, "0123456789")])
        return 0;
    if (strcmp(splitter->text, "1") != 0)
        return fail(err, EINVAL, "only standard output can be redirected; put a space before '>'");
    splitter->text_length = splitter->pattern_length = 0;
    splitter->words->is_in_word = false;
    return 0;
}

/* This and take_unquoted consume the byte at *next, and leave *next at the last byte used. */

static void take_quoted(struct splitter *splitter, const char **next)
{
    const char quote = splitter->words->open_quote;

    if (**next == quote) {
        splitter->words->open_quote = '\0';
        return;
    }
    if (quote == '"' && **next == '\\' && (*next)[1] && strchr(ESCAPED_IN_QUOTES, (*next)[1]))
        ++*next;
    add_byte(splitter, **next, true);
}

static int take_unquoted(struct splitter *splitter, const char **next, struct supermini_error *err)
{
    struct words *words = splitter->words;
    const char byte = **next;

    if (strchr(OPERATORS, byte))
        return fail(err, EINVAL, "this shell has no '%c'; quote it if it is text", byte);
    if (byte == '\\' && !(*next)[1])
        return fail(err, EAGAIN, "the line ends in a backslash");
    if (byte == '>' && take_descriptor(splitter, err) < 0)
        return -1;
    if (strchr(BLANKS ">", byte) && end_word(splitter, err) < 0)
        return -1;
    if (byte == '>') {
        if (words->awaited)
            return fail(err, EINVAL, "'>' needs a file");
        words->awaited = (*next)[1] == '>' ? WORD_APPEND : WORD_OUTPUT;
        *next += words->awaited == WORD_APPEND;
    } else if (byte == '\'' || byte == '"') {
        words->open_quote = byte;
        words->is_in_word = true;
    } else if (byte == '\\') {
        add_byte(splitter, *++*next, true);
    } else if (!strchr(BLANKS, byte)) {
        add_byte(splitter, byte, false);
    }
    return 0;
}

int words_split(const char *line, struct words *words, struct supermini_error *err)
{
    AUTO_FREE char *text = must_allocate(strlen(line) + 1);
    AUTO_FREE char *pattern = must_allocate(2 * strlen(line) + 1);
    struct splitter splitter = {.words = words, .text = text, .pattern = pattern};

    for (const char *next = line; *next && (*next != '#' || words->is_in_word); next++) {
        if (words->open_quote)
            take_quoted(&splitter, &next);
        else if (take_unquoted(&splitter, &next, err) < 0)
            return -1;
    }

    const bool is_in_word = words->is_in_word;

    if (end_word(&splitter, err) < 0)
        return -1;
    words->is_in_word = is_in_word;
    if (words->open_quote)
        return fail(err, EAGAIN, "the quote %c is not closed", words->open_quote);
    return words->awaited ? fail(err, EAGAIN, "'>' needs a file") : 0;
}

struct word words_last(const struct words *words, size_t *index)
{
    *index = words->list.count - (words->is_in_word && words->list.count > 0);
    return *index < words->list.count ? words->list.items[*index]
                                      : (struct word){words->awaited, "", "", false};
}

void words_destroy(struct words *words)
{
    for (size_t i = 0; i < words->list.count; i++) {
        free(words->list.items[i].text);
        free(words->list.items[i].pattern);
    }
    free(words->list.items);
}

char *words_quote(const char *text, char open_quote)
{
    const char *special = open_quote ? ESCAPED_IN_QUOTES : BLANKS WILDCARDS OPERATORS ">'\"\\#~";
    char *quoted = must_allocate(4 * strlen(text) + 1);
    char *end = quoted;

    for (; *text; text++) {
        if (open_quote == '\'' && *text == '\'')
            end = stpcpy(end, "'\\'");
        else if (open_quote != '\'' && strchr(special, *text))
            *end++ = '\\';
        *end++ = *text;
    }
    *end = '\0';
    return quoted;
}
