#include "bench/machine.h"

#include "bench/common/shell.h"
#include "fs/base/numbers.h"
#include "fs/front/text.h"

static const struct {
    const char *key, *command;
} facts[] = {
    {"date", "date -u +%F"},
    /* A virtual machine may give several CPU generations the same model name. */
    {"processor", "awk -F': ' '/^cpu family/ { family = $2 } /^model\\t/ { model = $2 } "
                  "/^model name/ { print $2 \", family \" family \", model \" model }' "
                  "/proc/cpuinfo"},
    {"cores", "nproc"},
    {"memory", "awk '/^MemTotal/ { printf \"%.1f GiB\", $2 / 1048576 }' /proc/meminfo"},
    {"system", ". /etc/os-release && echo \"$PRETTY_NAME\""},
    {"kernel", "uname -sr"},
    {"filesystem", "findmnt -no FSTYPE -T . | tail -n 1"},
    /* Options that name paths say nothing of speed, and may be private. */
    {"mount_options", "findmnt -no OPTIONS -T . | tail -n 1 | tr , '\\n' | grep -v / | paste -sd,"},
    {"ext4_journal", "device=$(realpath \"$(findmnt -no SOURCE -vT . | tail -n 1)\") && "
                     "sed 's/<none>/no/; s/^[0-9].*/yes/' /sys/fs/ext4/${device##*/}/journal_task"},
    {"supermini", "supermini --version"},
    {"nbdkit", "nbdkit --version"},
    {"libnbd", "nbdcopy --version | grep libnbd"},
    {"libfuse", "fusermount3 --version"},
    {"fuse2fs", "fuse2fs -V 2>&1 | grep ^fuse2fs"},
    {"exfat-fuse", "mount.exfat-fuse -V | grep exfat"},
    {"mke2fs", "mke2fs -V"},
    {"btrfs-progs", "mkfs.btrfs --version"},
    {"zfs", "cat /sys/module/zfs/version"}, /* its programs might load the module */
    {"util-linux", "losetup --version"},
    {"coreutils", "cp --version"},
    {"hyperfine", "hyperfine --version"},
    {"gnuplot", "gnuplot --version"},
};

json_t *machine_describe(void)
{
    json_t *machine = json_object();

    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        const struct line line = shell_line(facts[i].command);

        text_to_json(machine, facts[i].key, line.text[0] ? line.text : "unknown");
    }
    return machine;
}
