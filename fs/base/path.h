/* String operations on paths, of the host or of a volume. */
#ifndef BASE_PATH_H
#define BASE_PATH_H

#include <string.h>

/* Returns the start of the last component. *length excludes trailing slashes, and is 0 only for the
 * root and the empty path, which are returned whole. */
static inline const char *path_last_part(const char *path, size_t *length)
{
    const char *end = strchr(path, '\0');

    while (end > path && end[-1] == '/')
        end--;

    const char *start = end;

    while (start > path && start[-1] != '/')
        start--;
    *length = (size_t)(end - start);
    return start;
}

#endif
