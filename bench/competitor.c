#include "bench/competitor.h"

#include <stddef.h>

#define WARM_TREE "(cd input && xargs -0 cat <../list >/dev/null)"
#define WARM_STREAM "cat stream >/dev/null"
#define SPARSE_IMAGE "truncate -s $IMAGE_SIZE store"
#define FOR_ALL_FILES "xargs -0 -s 1000000 "
#define FILE_SERVER "[ nbdkit --exit-with-parent file store ]"
#define SAME_TREE "diff -r input out"
#define SAME_STREAM "cmp -n $BYTES stream out"

#define SUPERMINI(title, mkfs_options)                                                             \
    {                                                                                              \
        .name = (title),                                                                           \
        .can_run = "command -v supermini && command -v mkfs.supermini && command -v nbdkit",       \
        .reason_if_not = "supermini, mkfs.supermini or nbdkit is missing",                         \
        .prepare = WARM_TREE " && " SPARSE_IMAGE " && mkfs.supermini -q store " mkfs_options,      \
        .timed = {"supermini put store input/. /", FOR_ALL_FILES "supermini cat store <list",      \
                  "supermini get store / out"},                                                    \
        .verify = SAME_TREE " && fsck.supermini -n store",                                         \
    }

const char *const phase_names[] = {
    [PHASE_WRITE] = "write",
    [PHASE_READ] = "read",
    [PHASE_GET] = "get",
};

const struct competitor competitors[] = {
    {
        .name = "ext4",
        .can_run = "test \"$(findmnt -no FSTYPE -T . | tail -n 1)\" = ext4",
        .reason_if_not = "the scratch folder is not on ext4",
        .prepare = WARM_TREE,
        .timed = {"cp -r input store && sync -f store", "cd store && " FOR_ALL_FILES "cat <../list",
                  "cp -r store out && sync -f out"},
        .verify = SAME_TREE,
    },
    SUPERMINI("supermini", ""),
    SUPERMINI("plain", "--plain"),
    {
        .name = "dd",
        .can_run = "command -v dd",
        .reason_if_not = "dd is missing",
        .prepare = WARM_STREAM " && " SPARSE_IMAGE,
        .timed = {"dd if=stream of=store bs=1M conv=notrunc,fsync status=none",
                  "dd if=store bs=1M count=$BYTES iflag=count_bytes status=none",
                  "dd if=store of=out bs=1M count=$BYTES iflag=count_bytes conv=fsync status=none"},
        .verify = SAME_STREAM,
    },
    {
        .name = "nbdcopy",
        .can_run = "command -v nbdcopy && nbdkit file --version",
        .reason_if_not = "nbdcopy or nbdkit's file plugin is missing",
        .prepare = WARM_STREAM " && " SPARSE_IMAGE,
        .timed = {"nbdcopy --flush -- stream " FILE_SERVER,
                  "nbdcopy -- " FILE_SERVER " null:", "nbdcopy --flush -- " FILE_SERVER " out"},
        .verify = SAME_STREAM,
    },
    {NULL},
};
