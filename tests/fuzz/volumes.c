/* Fuzz targets whose input is a whole volume. They differ only in their seeds. */
#include "tests/fuzz/harness.h"
#include "tests/fuzz/seeds.h"
#include "tests/fuzz/target.h"

static void save_volumes(enum variant variant)
{
    for (int steps = 30; steps <= 240; steps *= 2) {
        struct disk *disk = seed_volume(variant);

        seed_exercise(disk, variant, (uint64_t)steps, steps);
        save_seed(disk->bytes, disk->transport.size);
        disk_free(disk);
    }
}

#define VOLUME_TARGET(name, variant)                                                               \
    static void save_##name(void)                                                                  \
    {                                                                                              \
        save_volumes(variant);                                                                     \
    }                                                                                              \
    const struct target name##_target = {#name, run_harness, save_##name, true}

VOLUME_TARGET(plain, PLAIN);
VOLUME_TARGET(version1, VERSION_1);
VOLUME_TARGET(extended, EXTENDED);
VOLUME_TARGET(bsfs, BSFS);
VOLUME_TARGET(cumulo, CUMULO);
VOLUME_TARGET(contig, CONTIG);

const struct target ext_target = {"ext", run_harness, NULL, true};
