/* The files family: each competitor writes files, reads them and copies them back. The baselines,
 * dd and nbdcopy, move `stream`, which is all the files concatenated. Mounts are on `mnt`. */
#include "bench/common/shell.h"
#include "bench/timed/commands.h"
#include "bench/timed/contest.h"
#include "bench/timed/timing.h"

#define FOR_ALL_FILES "xargs -0 -s 1000000 "
#define SAME_STREAM "cmp -n $BYTES stream out"
#define FILE_SERVER "[ nbdkit --exit-with-parent file store ]"
#define MOUNT_IMAGE "mkdir -p mnt && " SPARSE_IMAGE
#define DIRECT_LOOP "loop=$(losetup --direct-io=on -f --show store)"
#define UNMOUNT_LOOP "umount mnt && losetup -d $loop && sync store"
#define UNDO_LOOP "umount mnt || umount -l mnt; losetup -nO NAME -j store | xargs -r losetup -d"

/* The scratch folder's name, which no other pool has. */
#define POOL "\"${PWD##*/}\""

/* clang-format off */
#define ROOT {"test \"$(id -u)\" = 0", "it needs root"}
#define FUSE {"test -w /dev/fuse", "it needs access to /dev/fuse"}, PROGRAM("fusermount3")
#define LOOP ROOT, {"losetup -f", "no loop device is available"}
#define DIRECT_IO \
    {"truncate -s 1M store && " DIRECT_LOOP " && direct=$(losetup -nO DIO $loop); " \
     "losetup -d $loop; rm store; test $direct = 1", "a loop device cannot use direct I/O here"}
#define DRIVER(name) \
    {"grep -qw " name " /proc/filesystems || modinfo " name, "the kernel has no " name}
#define ASCII_NAMES \
    {"! find input -print0 | LC_ALL=C grep -qzP '[\\x80-\\xff]'", "some names are not ASCII"}
#define EXFAT_NAMES \
    {"export LC_ALL=C; ! find input -print0 | sort -fz | uniq -diz | grep -qz . && " \
     "! find input -print0 | grep -qzP '[^ -~]|[\"*:<>?\\\\|]'", \
     "some names differ only in case, or have characters that exFAT may refuse"}
#define BSFS_FILES \
    {"! LC_ALL=C find input -size +4294967295c -o -regextype egrep -regex '.*/[^/]{255}' | grep -q .", \
     "some names or files pass the limits of bsfs"}
#define SLOTTED_FILES \
    {"test $IMAGE_SIZE -le 4294967296 && test $(tr -cd '\\0' <list | wc -c) -le 1000 && " \
     "! find input -printf '%f\\0' | LC_ALL=C grep -qzvE '^[^.]{1,12}(\\.[^.]{1,4})?$'", \
     "it runs on up to 1,000 files with short names, in an image of up to 4 GiB"}

#define SUPERMINI(title, mkfs_options, ...) \
    { \
        .name = (title), \
        .needs = {__VA_ARGS__}, \
        .input = "input", \
        .prepare = NEW_VOLUME mkfs_options, \
        .timed = {"supermini put store input/. /", FOR_ALL_FILES "supermini cat store <list", \
                  "supermini get store / out"}, \
        .verify = SAME_TREE " && " SOUND_VOLUME, \
    }

/* The same cp and cat as for ext4. Each phase mounts and unmounts within its time. */
#define THROUGH_MOUNT(mount, unmount) \
    {mount " && cp -r input mnt/tree && " unmount, \
     mount " && (cd mnt/tree && " FOR_ALL_FILES "cat <../../list) && " unmount, \
     mount " && cp -r mnt/tree out && sync -f out && " unmount}

/* With noatime: our mount keeps no access times, and the unmount would have to write them. */
#define KERNEL_DRIVER(type, mkfs, mkfs_options) \
    { \
        .name = type "-loop", \
        .needs = {LOOP, DRIVER(type), PROGRAM(mkfs), DIRECT_IO}, \
        .input = "input", \
        .prepare = MOUNT_IMAGE " && " mkfs " -q " mkfs_options " store", \
        .timed = THROUGH_MOUNT(DIRECT_LOOP " && mount -t " type " -o noatime $loop mnt", \
                               UNMOUNT_LOOP), \
        .verify = SAME_TREE, \
        .undo = UNDO_LOOP, \
    }
/* clang-format on */

static const struct competitor competitors[] = {
    {
        .name = "ext4",
        .needs = {ON_EXT4},
        .input = "input",
        .timed = {"cp -r input store && sync -f store", "cd store && " FOR_ALL_FILES "cat <../list",
                  "cp -r store out && sync -f out"},
        .verify = SAME_TREE,
    },
    SUPERMINI("supermini", "", OUR_PROGRAMS),
    SUPERMINI("version-1", " --format-version=1", OUR_PROGRAMS),
    SUPERMINI("plain", " --plain", OUR_PROGRAMS, ASCII_NAMES),
    SUPERMINI("bsfs", " -t bsfs", OUR_PROGRAMS, BSFS_OWNER, BSFS_FILES),
    SUPERMINI("cumulo", " -t cumulo", OUR_PROGRAMS, SLOTTED_FILES),
    SUPERMINI("contig", " -t contig", OUR_PROGRAMS, SLOTTED_FILES),
    {
        .name = "mount",
        .needs = {FUSE, OUR_PROGRAMS},
        .input = "input",
        .prepare = "mkdir -p mnt && " NEW_VOLUME,
        .timed = THROUGH_MOUNT("supermini mount store mnt", "supermini unmount mnt"),
        .verify = SAME_TREE " && " SOUND_VOLUME,
        .undo = "supermini unmount --force mnt || fusermount3 -uz mnt",
        .caches_twice = true,
    },
    KERNEL_DRIVER("ext4", "mke2fs", "-t ext4 -E lazy_itable_init=0,lazy_journal_init=0"),
    KERNEL_DRIVER("btrfs", "mkfs.btrfs", ""),
    {
        .name = "zfs",
        /* Asking zpool would load the module. */
        .needs = {{"test -d /sys/module/zfs && test -c /dev/zfs", "the kernel has no zfs loaded"},
                  ROOT,
                  PROGRAM("zpool")},
        .input = "input",
        .prepare = MOUNT_IMAGE " && zpool create -o cachefile=none -O atime=off -m legacy " POOL
                               " \"$PWD/store\" && zpool export " POOL,
        .timed = THROUGH_MOUNT("zpool import -N -o cachefile=none -d \"$PWD/store\" " POOL
                               " && mount -t zfs " POOL " mnt",
                               "umount mnt && zpool export " POOL " && sync store"),
        .verify = SAME_TREE,
        .undo = "umount mnt; zpool export -f " POOL,
        .caches_twice = true,
    },
    {
        .name = "fuse2fs",
        .needs = {FUSE, PROGRAM("fuse2fs"), PROGRAM("mke2fs")},
        .input = "input",
        .prepare = MOUNT_IMAGE " && mke2fs -q -t ext4 -E root_owner store",
        /* Unmounting does not wait for its process, which holds the lock until it exits. */
        .timed = THROUGH_MOUNT("flock store fuse2fs store mnt >&2",
                               "fusermount3 -u mnt && flock store sync store"),
        .verify = SAME_TREE,
        .undo = "fusermount3 -uz mnt",
        .caches_twice = true,
    },
    {
        .name = "exfat-fuse",
        .needs = {LOOP, FUSE, PROGRAM("mount.exfat-fuse"), PROGRAM("mkfs.exfat"), EXFAT_NAMES},
        .input = "input",
        .prepare = MOUNT_IMAGE " && mkfs.exfat store",
        .timed = THROUGH_MOUNT("loop=$(losetup -f --show store) && mount.exfat-fuse $loop mnt >&2",
                               UNMOUNT_LOOP),
        .verify = SAME_TREE,
        .undo = UNDO_LOOP,
        .caches_twice = true,
    },
    {
        .name = "dd",
        .needs = {PROGRAM("dd")},
        .input = "stream",
        .prepare = SPARSE_IMAGE,
        .timed = {"dd if=stream of=store bs=1M conv=notrunc,fsync status=none",
                  "dd if=store bs=1M count=$BYTES iflag=count_bytes status=none",
                  "dd if=store of=out bs=1M count=$BYTES iflag=count_bytes conv=fsync status=none"},
        .verify = SAME_STREAM,
    },
    {
        .name = "nbdcopy",
        .needs = {PROGRAM("nbdcopy"), {"nbdkit file --version", "nbdkit's file plugin is missing"}},
        .input = "stream",
        .prepare = SPARSE_IMAGE,
        .timed = {"nbdcopy --flush -- stream " FILE_SERVER,
                  "nbdcopy -- " FILE_SERVER " null:", "nbdcopy --flush -- " FILE_SERVER " out"},
        .verify = SAME_STREAM,
    },
    {NULL},
};

static const struct contest contest = {
    .phases = {{"write", .copies = 1},
               {"read", .is_cold = true, .copies = 1},
               {"get", .is_cold = true, .copies = 2}},
    .competitors = competitors,
    .reference = "ext4",
};

static struct room room_with_stream(const struct plan *plan, const struct workload *workload)
{
    struct room room = timing_room(plan, workload);

    room.bytes += workload_estimate(workload);
    return room;
}

static int run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err)
{
    struct tree_size input;

    if (timing_prepare(plan, workload, &input, err) < 0 ||
        shell_run("cd input && xargs -0 cat <../list >../stream", err) < 0)
        return -1;
    return timing_compete(plan, workload, &input, results, err);
}

const struct family files_family = {"files", 12, &contest, room_with_stream, run};
