/* The extract family: copying a tree out of an ext4 image, without a kernel driver. */
#include "bench/timed/commands.h"
#include "bench/timed/contest.h"
#include "bench/timed/timing.h"

#define EXT4_IMAGE SPARSE_IMAGE " && mke2fs -q -t ext4 -d input store"
#define SAME_BUT_LOST "rmdir out/lost+found && " SAME_TREE

static const struct competitor competitors[] = {
    {
        .name = "debugfs",
        .needs = {PROGRAM("mke2fs"), PROGRAM("debugfs")},
        .prepare = EXT4_IMAGE,
        .timed = {"mkdir out && debugfs -R 'rdump / out' store 2>/dev/null && sync -f out"},
        .verify = SAME_BUT_LOST,
    },
    {
        .name = "supermini",
        .needs = {PROGRAM("mke2fs"), OUR_PROGRAMS},
        .prepare = EXT4_IMAGE,
        .timed = {"supermini get store / out"},
        .verify = SAME_BUT_LOST,
    },
    {NULL},
};

static const struct contest contest = {
    .phases = {{"get", .is_cold = true, .copies = 2}},
    .competitors = competitors,
    .reference = "debugfs",
};

const struct family extract_family = {"extract", 2, &contest, timing_room, timing_run};
