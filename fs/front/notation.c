#include "fs/front/notation.h"

#include <ctype.h>
#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"

static const struct {
    char letter;
    uint64_t seconds;
    const char *name;
} units[] = {{'d', 86400, "day"}, {'h', 3600, "hour"}, {'m', 60, "minute"}, {'s', 1, "second"}};

bool number_parse(const char *text, uint64_t most, uint64_t *number)
{
    const char *rest = number_take(text, most, number);

    return rest && !rest[0];
}

int period_parse(const char *text, uint64_t *seconds, struct supermini_error *err)
{
    const char *unit = number_take(text, SUPERMINI_RETENTION_MAX, seconds);

    for (size_t i = 0; unit && i < COUNT_OF(units); i++) {
        if ((unit[0] && (tolower((unsigned char)unit[0]) != units[i].letter || unit[1])))
            continue;
        *seconds *= units[i].seconds;
        if (*seconds <= SUPERMINI_RETENTION_MAX)
            return 0;
        break;
    }
    return fail(err, EINVAL,
                "invalid period '%.64s': give a whole number with d, h, m or s, up to 36500d",
                text);
}

struct notation period_text(uint64_t seconds)
{
    struct notation period;
    size_t unit = 0;

    while (seconds % units[unit].seconds != 0)
        unit++;
    snprintf(period.text, sizeof period.text, "%" PRIu64 " %s%s", seconds / units[unit].seconds,
             units[unit].name, seconds == units[unit].seconds ? "" : "s");
    return period;
}

static const char *take_fraction(const char *text, uint32_t *nanoseconds)
{
    *nanoseconds = 0;
    if (text[0] != '.' || !isdigit((unsigned char)text[1]))
        return text;
    text++;
    for (uint32_t worth = NANOSECONDS_PER_SECOND / 10; isdigit((unsigned char)*text); worth /= 10)
        *nanoseconds += worth * (uint32_t)(*text++ - '0');
    return text;
}

static bool parse_seconds(const char *text, struct supermini_time *time)
{
    const bool negative = text[0] == '-';
    uint64_t seconds;
    const char *rest = number_take(text + negative, INT64_MAX, &seconds);

    if (!rest || *take_fraction(rest, &time->nanoseconds))
        return false;
    time->seconds = negative ? -(int64_t)seconds - (time->nanoseconds > 0) : (int64_t)seconds;
    if (negative && time->nanoseconds > 0)
        time->nanoseconds = NANOSECONDS_PER_SECOND - time->nanoseconds;
    return true;
}

static bool parse_date(const char *text, struct supermini_time *time)
{
    struct tm date = {.tm_isdst = -1};
    const char *rest = strptime(text, "%Y-%m-%d", &date);

    if (rest && (rest[0] == 'T' || rest[0] == ' '))
        rest = strptime(rest + 1, "%H:%M", &date);
    if (rest && rest[0] == ':')
        rest = strptime(rest + 1, "%S", &date);
    rest = rest ? take_fraction(rest, &time->nanoseconds) : NULL;

    const bool has_zone = rest && rest[0];
    const int day = date.tm_mday;

    if (has_zone)
        rest = strcmp(rest, " UTC") == 0 ? "" : strptime(rest, " %z", &date);

    const long offset = date.tm_gmtoff;

    time->seconds = has_zone ? timegm(&date) - offset : mktime(&date);
    return rest && !rest[0] && date.tm_mday == day;
}

int time_parse(const char *text, struct supermini_time *time, struct supermini_error *err)
{
    if (text[0] == '@' ? parse_seconds(text + 1, time) : parse_date(text, time))
        return 0;
    return fail(err, EINVAL, "invalid date '%.64s': give YYYY-MM-DD[ HH:MM[:SS]] or @SECONDS",
                text);
}

struct notation time_text(struct supermini_time time, enum precision precision)
{
    struct notation result;
    struct tm date;

    if (!localtime_r(&(time_t){time.seconds}, &date)) {
        snprintf(result.text, sizeof result.text, "@%" PRId64, time.seconds);
        return result;
    }

    size_t length = strftime(result.text, sizeof result.text, "%Y-%m-%d %H:%M:%S", &date);

    if (precision == TO_THE_MINUTE)
        result.text[length - strlen(":00")] = '\0';
    if (precision == IN_FULL) {
        length += (size_t)snprintf(result.text + length, sizeof result.text - length, ".%09" PRIu32,
                                   time.nanoseconds);
        strftime(result.text + length, sizeof result.text - length, " %z", &date);
    }
    return result;
}

static bool dash_precedes(size_t byte)
{
    return byte == 4 || byte == 6 || byte == 8 || byte == 10;
}

int uuid_parse(const char *text, uint8_t uuid[SUPERMINI_UUID_SIZE], struct supermini_error *err)
{
    const char *next = text;
    size_t i = 0;

    for (; i < SUPERMINI_UUID_SIZE; i++, next += 2) {
        if ((dash_precedes(i) && *next++ != '-') || !isxdigit((unsigned char)next[0]) ||
            !isxdigit((unsigned char)next[1]))
            break;
        uuid[i] = (uint8_t)strtoul((char[]){next[0], next[1], '\0'}, NULL, 16);
    }
    return i == SUPERMINI_UUID_SIZE && !*next ? 0 : fail(err, EINVAL, "invalid UUID '%.64s'", text);
}

struct notation uuid_text(const uint8_t uuid[SUPERMINI_UUID_SIZE])
{
    struct notation result;
    char *next = result.text;

    for (size_t i = 0; i < SUPERMINI_UUID_SIZE; i++)
        next += snprintf(next, 4, "%s%02x", dash_precedes(i) ? "-" : "", uuid[i]);
    return result;
}

static int id_parse(const char *text, const char *what, const uint32_t *known, uint32_t *id,
                    struct supermini_error *err)
{
    uint64_t number = known ? *known : 0;

    if (!known && !number_parse(text, UINT32_MAX - 1, &number))
        return fail(err, EINVAL, "invalid %s '%.64s'", what, text);
    *id = (uint32_t)number;
    return 0;
}

int user_parse(const char *text, uint32_t *uid, struct supermini_error *err)
{
    const struct passwd *user = getpwnam(text);

    return id_parse(text, "user", user ? &user->pw_uid : NULL, uid, err);
}

int group_parse(const char *text, uint32_t *gid, struct supermini_error *err)
{
    const struct group *group = getgrnam(text);

    return id_parse(text, "group", group ? &group->gr_gid : NULL, gid, err);
}

/* Caches the last lookup: each reads a file, and neighbouring entries mostly share an owner. */
struct last_name {
    uint32_t id;
    struct notation name;
};

static struct notation id_text(struct last_name *last, uint32_t id,
                               const char *(*look_up)(uint32_t id))
{
    if (last->name.text[0] && last->id == id)
        return last->name;

    const char *name = look_up ? look_up(id) : NULL;

    if (name)
        snprintf(last->name.text, sizeof last->name.text, "%s", name);
    else
        snprintf(last->name.text, sizeof last->name.text, "%" PRIu32, id);
    last->id = id;
    return last->name;
}

static const char *user_name(uint32_t uid)
{
    const struct passwd *user = getpwuid(uid);

    return user ? user->pw_name : NULL;
}

static const char *group_name(uint32_t gid)
{
    const struct group *group = getgrgid(gid);

    return group ? group->gr_name : NULL;
}

struct notation user_text(uint32_t uid, bool numeric)
{
    static struct last_name last[2];

    return id_text(&last[numeric], uid, numeric ? NULL : user_name);
}

struct notation group_text(uint32_t gid, bool numeric)
{
    static struct last_name last[2];

    return id_text(&last[numeric], gid, numeric ? NULL : group_name);
}

struct notation mode_text(uint32_t mode)
{
    struct notation result = {{"?pc?d?b?-?l?s???"[(mode & S_IFMT) >> 12]}};

    for (size_t i = 0; i < 9; i++)
        result.text[1 + i] = (char)(mode & 0400U >> i ? "rwx"[i % 3] : '-');
    for (size_t i = 0; i < 3; i++)
        if (mode & 04000U >> i)
            result.text[3 + 3 * i] = (mode & 0100U >> 3 * i ? "sst" : "SST")[i];
    return result;
}
