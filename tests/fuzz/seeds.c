#include "tests/fuzz/seeds.h"

#include <sys/stat.h>

#include "tests/unit/support/exerciser.h"

enum {
    LARGEST_WRITE = 1500
};

struct disk *seed_volume(enum variant variant)
{
    static const uint64_t sizes[] = {
        [PLAIN] = 96 * KIB,  [VERSION_1] = 256 * KIB, [EXTENDED] = 256 * KIB,
        [CUMULO] = 96 * KIB, [CONTIG] = 512 * KIB,    [BSFS] = 640 * KIB};
    struct disk *disk = disk_new(sizes[variant], (struct disk_limits){0});

    memset(disk->bytes, 0, sizes[variant]);
    format_disk(disk, variant <= EXTENDED ? SECTOR_SIZE : 0, variant);
    return disk;
}

/* The exerciser makes no symbolic links or FIFOs itself. */
static void add_special_files(struct disk *disk)
{
    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_symlink(volume, "../a/b", "/link", true, &error));
    assert_ok(
        supermini_mknod(volume, "/fifo", &(struct supermini_attributes){.mode = S_IFIFO}, &error));
    close_volume(volume);
}

void seed_exercise(struct disk *disk, enum variant variant, uint64_t seed, int steps)
{
    if (is_extended(variant))
        add_special_files(disk);
    exercise_disk(disk, variant, seed, steps, LARGEST_WRITE);
}
