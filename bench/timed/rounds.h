/* Contests that write and delete the same files round after round, on stores that are reused. */
#ifndef BENCH_TIMED_ROUNDS_H
#define BENCH_TIMED_ROUNDS_H

#include "bench/timed/commands.h"
#include "bench/timed/contest.h"
#include "bench/timed/timing.h"

#define RETAINS_NOTHING "supermini df --json store | grep -q '\"retained_files\": 0,'"
#define VERIFY_ROUNDS(check)                                                                       \
    "supermini get store /tree out && " SAME_TREE " && " SOUND_VOLUME " && " check

/* clang-format off */
#define ROUNDS_ON_EXT4 \
    { \
        .name = "ext4", \
        .needs = {ON_EXT4}, \
        .input = "input", \
        .prepare = "mkdir store", \
        .timed = {"cp -r input store/tree && sync -f store", "rm -r store/tree && sync -f store"}, \
        .verify = "diff -rq input store/tree", \
    }

/* Cold, or the store that reuses the same blocks would find them in the page cache. */
#define ROUNDS_PHASES {{"write", .is_cold = true, .copies = 1}, {"delete", .is_cold = true}}
/* clang-format on */

/* The room for that many retaining and purging volumes. A purging volume reuses its blocks. */
struct room rounds_room(const struct plan *plan, const struct workload *workload,
                        uint64_t retaining, uint64_t purging);

/* Adds to the results under the family's name. Only the rounds after the first `settling_rounds`
 * are summarised. */
int rounds_run(const struct plan *plan, const struct workload *workload, uint32_t settling_rounds,
               json_t *results, struct supermini_error *err);

#endif
