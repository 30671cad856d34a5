/* From words to the paths that they stand for, on the volume or on the host. */
#ifndef SHELL_EXPAND_H
#define SHELL_EXPAND_H

#include "fs/base/string_list.h"
#include "fs/cli/command.h"
#include "fs/shell/words.h"

/* Adds the paths that match, in order, or else the word itself. On the host, ~ is the home. */
int expand_word(struct supermini *volume, const struct word *word, enum operand_kind kind,
                string_list *paths, struct supermini_error *err);

/* Adds the paths that begin with the word; a directory's ends in a slash. Sets *typed to the length
 * of that beginning. */
int expand_beginning(struct supermini *volume, const struct word *word, enum operand_kind kind,
                     string_list *paths, size_t *typed, struct supermini_error *err);

#endif
