#include "fs/front/settings.h"

#include <stdio.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/notation.h"

#define MAX_TIMEOUT_SECONDS 86400

const struct option_spec settings_options[] = {
    {OPTION_RETAIN, "retain", "PERIOD", "keep deleted files so long: 30d, 12h, 5m, 90s, or 0",
     NULL},
    {OPTION_SHARE, "retain-share", "PCT", "in at most this share of the unused space: 50", NULL},
    {0},
};

int settings_parse(const struct arguments *arguments, struct settings *settings,
                   struct supermini_error *err)
{
    const char *period = arguments->values[OPTION_RETAIN];
    const char *share = arguments->values[OPTION_SHARE];
    char digits[8];

    *settings = (struct settings){.has_seconds = period != NULL, .has_share = share != NULL};
    if (period && period_parse(period, &settings->seconds, err) < 0)
        return -1;
    if (!share)
        return 0;

    const size_t length = strcspn(share, "%");

    snprintf(digits, sizeof digits, "%.*s", (int)length, share);
    if (length >= sizeof digits || (share[length] && share[length + 1]) ||
        !number_parse(digits, 100, &settings->share))
        return fail(err, EINVAL, "invalid share '%.64s': give a percentage from 0 to 100", share);
    return 0;
}

int settings_apply(struct supermini *volume, const struct settings *settings,
                   struct supermini_error *err)
{
    struct supermini_info info;

    if (!settings->has_seconds && !settings->has_share)
        return 0;
    if (supermini_info(volume, &info, err) < 0)
        return -1;
    return supermini_set_retention(
        volume, settings->has_seconds ? settings->seconds : info.retention_seconds,
        settings->has_share ? (uint32_t)settings->share : info.retention_share, err);
}

int policy_parse(const char *name, enum supermini_policy *policy, struct supermini_error *err)
{
    static const char *const names[] = {
        [SUPERMINI_FIRST_FIT] = "first-fit",
        [SUPERMINI_NEXT_FIT] = "next-fit",
        [SUPERMINI_BEST_FIT] = "best-fit",
        [SUPERMINI_FIRST_FIT_SCAN] = "first-fit-scan",
    };

    for (*policy = 0; *policy < COUNT_OF(names); ++*policy)
        if (!name || strcmp(name, names[*policy]) == 0)
            return 0;
    return fail(err, EINVAL, "unknown allocation policy '%.64s': give " POLICY_NAMES, name);
}

int partition_parse(const char *text, uint32_t *partition, struct supermini_error *err)
{
    uint64_t number = 0;

    if (text && !number_parse(text, UINT8_MAX, &number))
        return fail(err, EINVAL, "invalid partition '%.64s': give a number up to %d", text,
                    UINT8_MAX);
    *partition = text && number == 0 ? SUPERMINI_WHOLE_DISK : (uint32_t)number;
    return 0;
}

int timeout_parse(const char *text, uint32_t *seconds, struct supermini_error *err)
{
    uint64_t number;

    if (!number_parse(text, MAX_TIMEOUT_SECONDS, &number) || number == 0)
        return fail(err, EINVAL, "invalid timeout '%.64s': give 1 to %d seconds", text,
                    MAX_TIMEOUT_SECONDS);
    *seconds = (uint32_t)number;
    return 0;
}

int volume_options_parse(const struct arguments *arguments, struct supermini_options *options,
                         struct supermini_error *err)
{
    const char *timeout = arguments->values[OPTION_TIMEOUT];
    uint32_t seconds = 0;

    if (policy_parse(arguments->values[OPTION_ALLOC], &options->policy, err) < 0 ||
        partition_parse(arguments->values[OPTION_PARTITION], &options->partition, err) < 0 ||
        (timeout && timeout_parse(timeout, &seconds, err) < 0))
        return -1;
    options->format = arguments->values['t'];
    options->silence_seconds = seconds;
    return 0;
}

struct supermini_options session_options(struct supermini_options options, bool writable)
{
    options.writable = writable;
    options.claim = true;
    options.timeout_seconds =
        options.silence_seconds ? (uint32_t)options.silence_seconds : SUPERMINI_SILENCE_SECONDS;
    return options;
}
