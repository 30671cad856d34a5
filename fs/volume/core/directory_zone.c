#include "fs/volume/core/directory_zone.h"

/* A few directories are not worth a gap. After those, the gap is as long as all earlier directories
 * together. */
#define LEAST_BLOCKS 8
#define MOST_BYTES MIB

void directory_zone_open(const struct directory_zone *zone, struct fs *fs)
{
    windows_drop(&fs->space.windows, (struct run){zone->end, 1});
}

void directory_zone_add(struct directory_zone *zone, struct inode *directory)
{
    struct fs *fs = directory->fs;
    struct run run;

    if (fs->format->run_at(directory, 0, &run, &(struct supermini_error){0}) <= 0)
        return;
    zone->end = run_end(run);
    zone->blocks += run.count;

    const uint64_t wanted = min_u64(min_u64(zone->blocks, MOST_BYTES / fs->block_size),
                                    space_available(&fs->space) / 64);

    if (wanted >= LEAST_BLOCKS && run.start >= fs->space.floor)
        space_reserve_window(&fs->space, zone->end, wanted);
}
