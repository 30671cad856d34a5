/* The image family: building an image from a tree, in one command. */
#include "bench/timed/commands.h"
#include "bench/timed/contest.h"
#include "bench/timed/timing.h"

/* clang-format off */
#define SUPERMINI(title, mkfs_options) \
    { \
        .name = (title), \
        .needs = {OUR_PROGRAMS}, \
        .input = "input", \
        .prepare = SPARSE_IMAGE, \
        .timed = {"mkfs.supermini -q" mkfs_options " -d input store && sync store"}, \
        .verify = "supermini get store / out && " SAME_TREE " && " SOUND_VOLUME, \
    }
/* clang-format on */

static const struct competitor competitors[] = {
    {
        .name = "mke2fs",
        .needs = {PROGRAM("mke2fs"), PROGRAM("debugfs")},
        .input = "input",
        .prepare = SPARSE_IMAGE,
        .timed = {"mke2fs -q -t ext4 -d input store && sync store"},
        .verify = "mkdir out && debugfs -R 'rdump / out' store 2>/dev/null && "
                  "rmdir out/lost+found && " SAME_TREE,
    },
    SUPERMINI("supermini", ""),
    SUPERMINI("version-1", " --format-version=1"),
    {NULL},
};

static const struct contest contest = {
    .phases = {{"build", .copies = 1}},
    .competitors = competitors,
    .reference = "mke2fs",
};

const struct family image_family = {"image", 2, &contest, timing_room, timing_run};
