#include "fs/device/location.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/numbers.h"

bool location_is_uri(const char *location)
{
    const char *after_scheme = location + strspn(location, "abcdefghijklmnopqrstuvwxyz+");

    return strncmp(location, "nbd", 3) == 0 && strncmp(after_scheme, "://", 3) == 0;
}

/* The length of "?KEY=" or "&KEY=" at `text`, if a relative path follows; else 0. */
static size_t before_relative_path(const char *text)
{
    static const char *const keys[] = {"socket=", "tls-certificates=", "tls-psk-file="};

    for (size_t i = 0; strchr("?&;", text[0]) && i < COUNT_OF(keys); i++) {
        const size_t length = strlen(keys[i]);

        if (strncmp(text + 1, keys[i], length) == 0)
            return text[1 + length] == '/' || strncasecmp(text + 1 + length, "%2f", 3) == 0
                       ? 0
                       : 1 + length;
    }
    return 0;
}

static char *anchor_uri(const char *uri, int *directory)
{
    char *anchored = NULL;
    FILE *stream = open_memstream(&anchored, &(size_t){0});

    if (!stream)
        return NULL;
    for (size_t length; *uri; uri += length ? length : 1) {
        length = before_relative_path(uri);
        if (length && *directory < 0)
            *directory = open(".", O_PATH | O_CLOEXEC);
        if (length)
            fprintf(stream, "%.*s/proc/self/fd/%d/", (int)length, uri, *directory);
        else
            fputc(*uri, stream);
    }
    fclose(stream);
    return anchored;
}

char *location_anchor(const char *location, int *directory)
{
    return location_is_uri(location) ? anchor_uri(location, directory) : realpath(location, NULL);
}
