#include "fs/base/size.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"

static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB"};

/* Returns log2 of the suffix's multiplier, or -1 for an unknown suffix. */
static int suffix_shift(const char *suffix)
{
    if (!suffix[0])
        return 0;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const char letter[] = {units[i][0], '\0'};

        if (strcasecmp(suffix, letter) == 0 || strcasecmp(suffix, units[i]) == 0)
            return 10 * (int)i;
    }
    return -1;
}

const char *number_take(const char *text, uint64_t most, uint64_t *number)
{
    char *rest;

    errno = 0;
    *number = strtoull(text, &rest, 10);
    return isdigit((unsigned char)text[0]) && errno == 0 && *number <= most ? rest : NULL;
}

int size_parse(const char *text, uint64_t *bytes, struct supermini_error *err)
{
    char *suffix;
    const uint64_t number = strtoull(text, &suffix, 10);
    const int shift = suffix_shift(suffix);

    if (!isdigit((unsigned char)text[0]) || shift < 0)
        return fail(err, EINVAL, "invalid size '%.64s': give a whole number with K, M, G or T",
                    text);
    if (number > (uint64_t)INT64_MAX >> shift)
        return fail(err, EOVERFLOW, "size '%.64s' is too large", text);
    *bytes = number << shift;
    return 0;
}

struct size_text size_format(uint64_t bytes)
{
    struct size_text result;
    size_t unit = 0;

    while (unit + 1 < COUNT_OF(units) && bytes >> (10 * (unit + 1)) > 0)
        unit++;

    const uint64_t scale = UINT64_C(1) << (10 * unit);

    snprintf(result.text, sizeof result.text, "%.*f %s", bytes % scale != 0,
             (double)bytes / (double)scale, units[unit]);
    return result;
}
