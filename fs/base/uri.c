#include "fs/base/uri.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/numbers.h"

const char *uri_next_path(const char *text)
{
    static const char *const keys[] = {"socket=", "tls-certificates=", "tls-psk-file="};

    while ((text = strpbrk(text, "?&;"))) {
        text++;
        for (size_t i = 0; i < COUNT_OF(keys); i++)
            if (strncmp(text, keys[i], strlen(keys[i])) == 0)
                return text + strlen(keys[i]);
    }
    return NULL;
}

char *uri_decode_path(const char *start)
{
    char *path = strndup(start, strcspn(start, "&;"));
    char *end = path;

    if (!path)
        return NULL;
    for (const char *next = path; *next; end++) {
        const bool is_escape =
            next[0] == '%' && isxdigit((uint8_t)next[1]) && isxdigit((uint8_t)next[2]);

        *end = (char)(is_escape ? strtol((char[]){next[1], next[2], '\0'}, NULL, 16) : *next);
        next += is_escape ? 3 : 1;
    }
    *end = '\0';
    return path;
}
