/* What one part of a path may be, on any format and on the host. */
#ifndef BASE_NAME_H
#define BASE_NAME_H

#include <stdbool.h>
#include <string.h>

/* Whether it is "." or "..". */
static inline bool name_is_dot(const char *name, size_t length)
{
    return (length == 1 || length == 2) && name[0] == '.' && name[length - 1] == '.';
}

/* Whether it can only mean an entry of the directory in which it is looked up. */
static inline bool name_is_valid(const char *name, size_t length)
{
    return length > 0 && !name_is_dot(name, length) && !memchr(name, '/', length) &&
           !memchr(name, '\0', length);
}

#endif
