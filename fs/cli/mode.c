#include "fs/cli/mode.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define SET_ID ((uint32_t)(S_ISUID | S_ISGID))

/* Consumes the characters that are in `letters`, and returns the union of their `bits`. */
static uint32_t take_letters(const char **text, const char *letters, const uint32_t *bits)
{
    uint32_t result = 0;

    for (const char *found; **text && (found = strchr(letters, **text)); ++*text)
        result |= bits[found - letters];
    return result;
}

static uint32_t take_permissions(const char **text, uint32_t mode)
{
    static const char classes[] = "ogu";
    const char *copied = **text ? strchr(classes, **text) : NULL;
    const uint32_t search = S_ISDIR(mode) || mode & 0111 ? 0111 : 0;

    if (!copied)
        return take_letters(text, "rwxXst",
                            (uint32_t[]){0444, 0222, 0111, search, SET_ID, S_ISVTX});
    ++*text;
    return (mode >> 3 * (copied - classes) & 7) * 0111;
}

/* A directory keeps its set-id bits unless they are named. */
static bool apply_clause(const char **text, uint32_t umask, uint32_t *mode)
{
    const uint32_t who = take_letters(text, "ugoa", (uint32_t[]){04700, 02070, 01007, 07777});
    const char *start = *text;

    while (**text && strchr("+-=", **text)) {
        const char action = *(*text)++;
        const uint32_t bits = take_permissions(text, *mode) & (who ? who : 07777 & ~umask);

        if (action == '=')
            *mode &= ~((who ? who : 07777) & (S_ISDIR(*mode) ? ~SET_ID : 07777));
        *mode = action == '-' ? *mode & ~bits : *mode | bits;
    }
    return *text > start;
}

bool mode_change(const char *text, uint32_t umask, uint32_t *mode)
{
    const size_t digits = strspn(text, "01234567");

    if (digits > 0) {
        const unsigned long bits = strtoul(text, NULL, 8);

        *mode = (*mode & (S_IFMT | (S_ISDIR(*mode) && digits < 5 ? SET_ID : 0))) | (bits & 07777);
        return !text[digits] && bits <= 07777;
    }
    while (apply_clause(&text, umask, mode)) {
        if (*text != ',')
            return !*text;
        text++;
    }
    return false;
}
