/* The retention family: what it costs a default volume to retain deleted files. */
#include "bench/timed/rounds.h"

/* clang-format off */
#define SUPERMINI(title, rm_options, check) \
    { \
        .name = (title), \
        .variant_of = "supermini", \
        .needs = {OUR_PROGRAMS}, \
        .input = "input", \
        .prepare = NEW_VOLUME, \
        .timed = {"supermini put store input /tree", "supermini rm " rm_options " store /tree"}, \
        .verify = VERIFY_ROUNDS(check), \
    }
/* clang-format on */

static const struct competitor competitors[] = {
    ROUNDS_ON_EXT4,
    SUPERMINI("purging", "-r --purge", RETAINS_NOTHING),
    SUPERMINI("retaining", "-r", "! " RETAINS_NOTHING),
    {NULL},
};

static const struct contest contest = {
    .phases = ROUNDS_PHASES,
    .competitors = competitors,
    .reference = "purging",
    .stores_last = true,
};

static struct room room(const struct plan *plan, const struct workload *workload)
{
    return rounds_room(plan, workload, 1, 1);
}

static int run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err)
{
    return rounds_run(plan, workload, plan->profile->settling_rounds, results, err);
}

const struct family retention_family = {"retention", 2, &contest, room, run};
