/* The options that set a volume's retention, for mkfs and tune. */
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

#endif
