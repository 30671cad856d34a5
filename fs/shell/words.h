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

/* All zeros is empty. */
struct words {
    ARRAY(struct word) list;
    /* How the line ends. */
    bool is_in_word;
    char open_quote;
    enum word_role awaited;
};

/* For a line that is unfinished it fails with EAGAIN, but has the words so far. Destroy them
 * anyway.
 */
int words_split(const char *line, struct words *words, struct supermini_error *err);

/* The word that is being typed, which may be empty yet, and its place. */
struct word words_last(const struct words *words, size_t *index);

void words_destroy(struct words *words);

/* What has to be typed for the text, within that quote or none. The caller frees it. */
char *words_quote(const char *text, char open_quote);

#endif
