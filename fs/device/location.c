#include "fs/device/location.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/uri.h"

bool location_is_uri(const char *location)
{
    const char *after_scheme = location + strspn(location, "abcdefghijklmnopqrstuvwxyz+");

    return strncmp(location, "nbd", 3) == 0 && strncmp(after_scheme, "://", 3) == 0;
}

static bool is_absolute(const char *encoded)
{
    return encoded[0] == '/' || strncasecmp(encoded, "%2f", 3) == 0;
}

static char *anchor_uri(const char *uri, int *directory)
{
    char *anchored = NULL;
    FILE *stream = open_memstream(&anchored, &(size_t){0});

    if (!stream)
        return NULL;
    for (const char *path; (path = uri_next_path(uri)); uri = path) {
        fwrite(uri, 1, (size_t)(path - uri), stream);
        if (is_absolute(path))
            continue;
        if (*directory < 0)
            *directory = open(".", O_PATH | O_CLOEXEC);
        fprintf(stream, "/proc/self/fd/%d/", *directory);
    }
    fputs(uri, stream);
    fclose(stream);
    return anchored;
}

char *location_anchor(const char *location, int *directory)
{
    return location_is_uri(location) ? anchor_uri(location, directory) : realpath(location, NULL);
}
