/* Checks on one component of a path, valid for every format and for the host. */
#ifndef BASE_NAME_H
#define BASE_NAME_H

#include <stdbool.h>
#include <string.h>

/* Whether the name is "." or "..". */
static inline bool name_is_dot(const char *name, size_t length)
{
    return (length == 1 || length == 2) && name[0] == '.' && name[length - 1] == '.';
}

/* Whether the name can only refer to a direct child of the directory it is looked up in. */
static inline bool name_is_valid(const char *name, size_t length)
{
    return length > 0 && !name_is_dot(name, length) && !memchr(name, '/', length) &&
           !memchr(name, '\0', length);
}

#endif
