/* Options that several programs or commands share: retention, allocation, partition, patience. */
#ifndef CLI_SETTINGS_H
#define CLI_SETTINGS_H

#include "fs/cli/options.h"

struct settings {
    bool has_seconds, has_share;
    uint64_t seconds, share;
};

extern const struct option_spec settings_options[];

int settings_parse(const struct arguments *arguments, struct settings *settings,
                   struct supermini_error *err);

/* Changes only those that were given. */
int settings_apply(struct supermini *volume, const struct settings *settings,
                   struct supermini_error *err);

/* NULL is the default. */
int policy_parse(const char *name, enum supermini_policy *policy, struct supermini_error *err);

/* Gives the library's number. NULL is the default. */
int partition_parse(const char *text, uint32_t *partition, struct supermini_error *err);

#define DEFAULT_TIMEOUT_SECONDS 60

int timeout_parse(const char *text, uint32_t *seconds, struct supermini_error *err);

#define READ_ONLY_OPTION                                                                           \
    {                                                                                              \
        'r', "read-only", NULL, "change nothing on the volume", NULL                               \
    }
#define TIMEOUT_OPTION                                                                             \
    {                                                                                              \
        OPTION_TIMEOUT, "timeout", "SECONDS", "how long to wait for a server that is away: 60",    \
            NULL                                                                                   \
    }

/* Applies those two, for a mount or a shell, which keep the volume open for long. */
int session_options_parse(const struct arguments *arguments, struct supermini_options *options,
                          struct supermini_error *err);

#endif
