/* Splitting a line into words, with the quotes, backslashes and comments of sh. */
#ifndef SHELL_WORDS_H
#define SHELL_WORDS_H

#include "fs/base/array.h"

enum word_role {
    WORD_ARGUMENT,
    WORD_OUTPUT, /* after > */
    WORD_APPEND, /* after >> */
};

struct word {
    enum word_role role;
    char *text;
    char *pattern; /* for glob: the text, with a backslash before whatever was quoted */
    bool has_wildcard;
};

/* A zeroed struct is empty. */
struct words {
    ARRAY(struct word) list;
    /* The state at the end of the line, for completion. */
    bool is_in_word;
    char open_quote;
    enum word_role awaited;
};

/* An unfinished line fails with EAGAIN, but still yields its words so far. Destroy the words
 * whatever the result. */
int words_split(const char *line, struct words *words, struct supermini_error *err);

/* Returns the word that is being typed, which may still be empty, and sets *index to its place. */
struct word words_last(const struct words *words, size_t *index);

void words_destroy(struct words *words);

/* Escapes the text for typing inside `open_quote` (0 for none). The caller frees the result. */
char *words_quote(const char *text, char open_quote);

#endif
