/* Completing the last word of an unfinished line: a command, or a path on the volume or the host.
 */
#ifndef SHELL_COMPLETE_H
#define SHELL_COMPLETE_H

#include "fs/base/string_list.h"

struct completion {
    char *addition; /* to type: what all the choices have in common, with quoting; may be empty */
    string_list choices;
    size_t name_start; /* where the last part of each begins */
};

struct completion complete(struct supermini *volume, const char *line);

void completion_destroy(struct completion *completion);

#endif
