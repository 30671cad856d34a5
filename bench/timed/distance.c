/* The distance family: put and get through a server that delays each read and write. */
#include "bench/timed/commands.h"
#include "bench/timed/contest.h"
#include "bench/timed/timing.h"

#define URI "nbd+unix:///?socket=socket"

/* clang-format off */
/* nbdkit would make a relative path absolute, and then perhaps too long for a socket. */
#define SERVED(delay, command) \
    "nbdkit -U /proc/self/cwd/socket --filter=delay \"$PLUGIN\" store rdelay=" delay \
    " wdelay=" delay " --run '" command "' && rm -f socket"

#define AT_DISTANCE(delay) \
    { \
        .name = (delay), \
        .variant_of = "supermini", \
        .needs = {OUR_PROGRAMS, \
                  {"nbdkit --filter=delay null --version", "nbdkit's delay filter is missing"}}, \
        .input = "input", \
        .prepare = NEW_VOLUME, \
        .timed = {SERVED(delay, "supermini put \"" URI "\" input/. /"), \
                  SERVED(delay, "supermini get \"" URI "\" / out")}, \
        .verify = SAME_TREE " && " SOUND_VOLUME, \
    }
/* clang-format on */

static const struct competitor competitors[] = {
    AT_DISTANCE("0ms"),
    AT_DISTANCE("1ms"),
    AT_DISTANCE("10ms"),
    {NULL},
};

static const struct contest contest = {
    .phases = {{"write", .copies = 1}, {"get", .is_cold = true, .copies = 2}},
    .competitors = competitors,
    .reference = "0ms",
};

const struct family distance_family = {"distance", 3, &contest, timing_room, timing_run};
