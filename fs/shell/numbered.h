/* Choosing entries by their number in the last listing. */
#ifndef SHELL_NUMBERED_H
#define SHELL_NUMBERED_H

#include "fs/shell/shell.h"

#define NUMBER_OPTION                                                                              \
    {                                                                                              \
        'n', "number", NULL, "take numbers from the last listing in place of paths", NULL          \
    }

/* Adds the call's operands to the list or, with -n, the paths that those numbers stand for. */
int numbered_operands(const struct call *call, string_list *paths, struct supermini_error *err);

#endif
