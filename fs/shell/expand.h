/* Expanding wildcards and ~ in words, on the volume or on the host. */
#ifndef SHELL_EXPAND_H
#define SHELL_EXPAND_H

#include "fs/base/string_list.h"
#include "fs/cli/command.h"
#include "fs/shell/words.h"

/* Adds the sorted paths that match, or the word itself if none do. On the host, ~ is $HOME. */
int expand_word(struct supermini *volume, const struct word *word, enum operand_kind kind,
                string_list *paths, struct supermini_error *err);

/* Adds the paths that begin with the word, with a slash after each directory. Sets *typed to the
 * length of the prefix that the word stands for. */
int expand_beginning(struct supermini *volume, const struct word *word, enum operand_kind kind,
                     string_list *paths, size_t *typed, struct supermini_error *err);

#endif
