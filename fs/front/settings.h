/* Options that several programs or commands share: retention, allocation, partition, timeout. */
#ifndef FRONT_SETTINGS_H
#define FRONT_SETTINGS_H

#include "fs/front/options.h"

struct settings {
    bool has_seconds, has_share;
    uint64_t seconds, share;
};

extern const struct option_spec settings_options[];

int settings_parse(const struct arguments *arguments, struct settings *settings,
                   struct supermini_error *err);

/* Changes only the settings that were given. */
int settings_apply(struct supermini *volume, const struct settings *settings,
                   struct supermini_error *err);

#define POLICY_NAMES "first-fit (default), next-fit, best-fit or first-fit-scan"

/* A NULL name selects the default policy. */
int policy_parse(const char *name, enum supermini_policy *policy, struct supermini_error *err);

/* Converts to the library's numbering, where 0 is the default. NULL selects that default. */
int partition_parse(const char *text, uint32_t *partition, struct supermini_error *err);

int timeout_parse(const char *text, uint32_t *seconds, struct supermini_error *err);

#define READ_ONLY_OPTION                                                                           \
    {                                                                                              \
        'r', "read-only", NULL, "change nothing on the volume", NULL                               \
    }
#define TIMEOUT_OPTION                                                                             \
    {                                                                                              \
        OPTION_TIMEOUT, "timeout", "SECONDS",                                                      \
            "how long to wait for a server that does not answer: 60", NULL                         \
    }

/* Applies -t, -p, --alloc and --timeout. */
int volume_options_parse(const struct arguments *arguments, struct supermini_options *options,
                         struct supermini_error *err);

/* Adapts the options to a mount or a shell, which claim the volume and reconnect to it. */
struct supermini_options session_options(struct supermini_options options, bool writable);

#endif
