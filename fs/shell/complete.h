/* Tab completion of a line's last word: a command, or a path on the volume or the host. */
#ifndef SHELL_COMPLETE_H
#define SHELL_COMPLETE_H

#include "fs/base/string_list.h"

struct completion {
    char *addition; /* the text to insert: the rest of the common prefix, quoted; may be empty */
    string_list choices;
    size_t name_start; /* the offset of the last path component in each choice */
};

struct completion complete(struct supermini *volume, const char *line);

void completion_destroy(struct completion *completion);

#endif
