/* Numbers, times, periods, owners and UUIDs as people type and read them. */
#ifndef FRONT_NOTATION_H
#define FRONT_NOTATION_H

#include "fs/supermini.h"

struct notation {
    char text[64];
};

/* Accepts decimal digits and nothing else. */
bool number_parse(const char *text, uint64_t most, uint64_t *number);

/* Parses a number followed by d, h, m or s. A bare number counts days. */
int period_parse(const char *text, uint64_t *seconds, struct supermini_error *err);
struct notation period_text(uint64_t seconds);

enum precision {
    TO_THE_MINUTE,
    TO_THE_SECOND,
    IN_FULL,
};

/* Parses "@SECONDS[.FRAC]" or "YYYY-MM-DD[ HH:MM[:SS[.FRAC]]][ ZONE]", by default local time. */
int time_parse(const char *text, struct supermini_time *time, struct supermini_error *err);
struct notation time_text(struct supermini_time time, enum precision precision);

int uuid_parse(const char *text, uint8_t uuid[SUPERMINI_UUID_SIZE], struct supermini_error *err);
struct notation uuid_text(const uint8_t uuid[SUPERMINI_UUID_SIZE]);

/* Both accept a name that this host knows, or a number. */
int user_parse(const char *text, uint32_t *uid, struct supermini_error *err);
int group_parse(const char *text, uint32_t *gid, struct supermini_error *err);
struct notation user_text(uint32_t uid, bool numeric);
struct notation group_text(uint32_t gid, bool numeric);

/* Formats a mode as ls does: "drwxr-xr-x". */
struct notation mode_text(uint32_t mode);

#endif
