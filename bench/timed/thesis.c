/* The experiment of the BSFS thesis, which found that writes slow down without a purge between
 * rounds. It runs with the thesis's linear scan and eviction only when full, and with ours. */
#include "bench/timed/rounds.h"

#define SCAN "first-fit-scan"
#define INDEX "first-fit"
#define UNTIL_FULL " --retain-share 100"
#define PURGE " && supermini purge --all store"

/* clang-format off */
#define BSFS(title, policy, mkfs_options, after_rm, check) \
    { \
        .name = (title), \
        .variant_of = "bsfs", \
        .needs = {OUR_PROGRAMS, BSFS_OWNER}, \
        .input = "input", \
        .prepare = NEW_VOLUME " -t bsfs" mkfs_options, \
        .timed = {"supermini put --alloc " policy " store input /tree", \
                  "supermini rm -r store /tree" after_rm}, \
        .verify = VERIFY_ROUNDS(check), \
    }
/* clang-format on */

static const struct competitor competitors[] = {
    ROUNDS_ON_EXT4,
    BSFS("scan-purging", SCAN, UNTIL_FULL, PURGE, RETAINS_NOTHING),
    BSFS("scan-until-full", SCAN, UNTIL_FULL, "", "! " RETAINS_NOTHING),
    BSFS("index-until-full", INDEX, UNTIL_FULL, "", "! " RETAINS_NOTHING),
    BSFS("scan-half", SCAN, "", "", "! " RETAINS_NOTHING),
    BSFS("index-half", INDEX, "", "", "! " RETAINS_NOTHING),
    BSFS("index-purging", INDEX, "", PURGE, RETAINS_NOTHING),
    {NULL},
};

static const struct contest contest = {
    .phases = ROUNDS_PHASES,
    .competitors = competitors,
    .reference = "ext4",
    .stores_last = true,
};

static struct room room(const struct plan *plan, const struct workload *workload)
{
    return rounds_room(plan, workload, 4, 2);
}

/* As in the thesis, every round counts. */
static int run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err)
{
    return rounds_run(plan, workload, 0, results, err);
}

const struct family thesis_family = {"thesis", 3, &contest, room, run};
