/* Parts of the shell commands that several contests share. The workload has left `input` and
 * `list`; $IMAGE_SIZE is the size of every image. */
#ifndef BENCH_TIMED_COMMANDS_H
#define BENCH_TIMED_COMMANDS_H

/* clang-format off */
#define PROGRAM(name) {"command -v " name, name " is missing"}
#define ON_EXT4 \
    {"test \"$(findmnt -no FSTYPE -T . | tail -n 1)\" = ext4", "the scratch folder is not on ext4"}
#define BSFS_OWNER \
    {"test $(id -u) -le 65535 && test $(id -g) -le 65535", "bsfs cannot hold this user's ids"}
/* clang-format on */
#define OUR_PROGRAMS                                                                               \
    PROGRAM("supermini"), PROGRAM("mkfs.supermini"), PROGRAM("fsck.supermini"), PROGRAM("nbdkit")

#define SPARSE_IMAGE "truncate -s $IMAGE_SIZE store"
#define NEW_VOLUME SPARSE_IMAGE " && mkfs.supermini -q store"
#define SAME_TREE "diff -rq input out"
#define SOUND_VOLUME "fsck.supermini -n store"

#endif
