#include "bench/competitor.h"

#include <string.h>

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

/* The same cp and cat as for ext4. Each phase mounts and unmounts within its time. */
#define THROUGH_MOUNT(mount, unmount)                                                              \
    {                                                                                              \
        mount " && cp -r input mnt/tree && " unmount,                                              \
            mount " && (cd mnt/tree && " FOR_ALL_FILES "cat <../../list) && " unmount,             \
            mount " && cp -r mnt/tree out && sync -f out && " unmount                              \
    }

#define HAS_FUSE "test -w /dev/fuse && command -v fusermount3"
#define MOUNT_IMAGE WARM_TREE " && mkdir -p mnt && " SPARSE_IMAGE

const char competitors_clean_up[] = "supermini unmount --force mnt || fusermount3 -uz mnt; "
                                    "losetup -nO NAME -j store | xargs -r losetup -d";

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
        .name = "mount",
        .can_run = HAS_FUSE " && command -v supermini && command -v nbdkit",
        .reason_if_not = "it needs access to /dev/fuse, fusermount3, supermini and nbdkit",
        .prepare = MOUNT_IMAGE " && mkfs.supermini -q store",
        .timed = THROUGH_MOUNT("supermini mount store mnt", "supermini unmount mnt"),
        .verify = SAME_TREE " && fsck.supermini -n store",
    },
    {
        .name = "fuse2fs",
        .can_run = HAS_FUSE " && command -v fuse2fs && command -v mke2fs",
        .reason_if_not = "it needs access to /dev/fuse, fusermount3, fuse2fs and mke2fs",
        .prepare = MOUNT_IMAGE " && mke2fs -q -t ext4 -E root_owner store",
        /* Unmounting does not wait for its process, which holds the lock until it exits. */
        .timed = THROUGH_MOUNT("flock store fuse2fs store mnt >&2",
                               "fusermount3 -u mnt && flock store sync store"),
        .verify = SAME_TREE,
    },
    {
        .name = "exfat-fuse",
        .can_run = HAS_FUSE
        " && test \"$(id -u)\" = 0 && losetup -f && command -v mount.exfat-fuse && "
        "command -v mkfs.exfat && ! find input | LC_ALL=C sort -f | LC_ALL=C uniq -di | grep .",
        .reason_if_not = "it needs root, FUSE, a loop device, exfat-fuse, exfatprogs, and names "
                         "that differ in more than case",
        .prepare = MOUNT_IMAGE " && mkfs.exfat store",
        .timed = THROUGH_MOUNT("loop=$(losetup -f --show store) && mount.exfat-fuse $loop mnt >&2",
                               "umount mnt && losetup -d $loop && sync store"),
        .verify = SAME_TREE,
    },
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

const struct competitor *competitor_named(const char *name)
{
    for (const struct competitor *competitor = competitors; competitor->name; competitor++)
        if (strcmp(competitor->name, name) == 0)
            return competitor;
    return NULL;
}
