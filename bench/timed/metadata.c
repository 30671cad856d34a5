/* The metadata family: creating, looking up, listing and deleting empty files in a directory. */
#include "bench/common/shell.h"
#include "bench/timed/commands.h"
#include "bench/timed/contest.h"
#include "bench/timed/entries.h"
#include "bench/timed/timing.h"

/* clang-format off */
#define STEP(back_end, step) "supermini-bench entries " back_end " store " step " $ENTRIES $SEED"
#define STEPS(back_end) \
    {STEP(back_end, "create"), STEP(back_end, "stat"), STEP(back_end, "list"), \
     STEP(back_end, "delete")}
#define VOLUME(title, mkfs_options, ...) \
    { \
        .name = (title), \
        .needs = {__VA_ARGS__}, \
        .prepare = NEW_VOLUME mkfs_options " && supermini mkdir store " ENTRIES_DIRECTORY, \
        .timed = STEPS("volume"), \
        .verify = "supermini rmdir store " ENTRIES_DIRECTORY " && " SOUND_VOLUME, \
    }
/* clang-format on */

/* Each step checks what it finds, and only an empty directory can be removed. */
static const struct competitor competitors[] = {
    {
        .name = "ext4",
        .needs = {ON_EXT4},
        .prepare = "mkdir -p store/" ENTRIES_DIRECTORY,
        .timed = STEPS("host"),
        .verify = "rmdir store/" ENTRIES_DIRECTORY,
    },
    VOLUME("supermini", "", OUR_PROGRAMS),
    VOLUME("version-1", " --format-version=1", OUR_PROGRAMS),
    VOLUME(
        "bsfs", " -t bsfs", OUR_PROGRAMS, BSFS_OWNER,
        {"test $ENTRIES -le 100000", "its trees outgrow their cache, and a round takes minutes"}),
    {NULL},
};

/* No phase is cold: dropping ext4's inode cache needs root, and would affect the whole machine. */
static const struct contest contest = {
    .phases = {{"create", .copies = 1},
               {"stat", .copies = 1},
               {"list", .copies = 1},
               {"delete", .copies = 1}},
    .competitors = competitors,
    .reference = "ext4",
};

static struct room room(const struct plan *plan, const struct workload *workload)
{
    (void)plan;
    return (struct room){workload->files * ENTRY_ROOM, workload->files};
}

static int run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err)
{
    if (shell_set_number("ENTRIES", workload->files, err) < 0 ||
        shell_set_number("SEED", plan->seed, err) < 0 ||
        shell_set_number("IMAGE_SIZE", round_up(2 * workload->files * ENTRY_ROOM, GIB), err) < 0)
        return -1;
    return timing_compete(plan, workload, &(struct tree_size){.files = workload->files}, results,
                          err);
}

const struct family metadata_family = {"metadata", 2, &contest, room, run};
