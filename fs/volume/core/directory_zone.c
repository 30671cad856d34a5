#include "fs/volume/core/directory_zone.h"

/* A few directories are not worth a gap. After those it is as long as all that came before. */
#define LEAST_BLOCKS 8
#define MOST_BYTES MIB

static void keep_clear_after(struct directory_zone *zone, struct fs *fs, struct run run)
{
    zone->end = run_end(run);
    zone->blocks += run.count;

    const uint64_t wanted = min_u64(min_u64(zone->blocks, MOST_BYTES / fs->block_size),
                                    space_available(&fs->space) / 64);

    if (wanted >= LEAST_BLOCKS && run.start >= fs->space.floor)
        space_reserve_window(&fs->space, zone->end, wanted);
}

struct inode *directory_zone_create(struct directory_zone *zone, struct fs *fs,
                                    struct size_hint size_hint, struct supermini_error *err)
{
    struct supermini_error ignored;
    struct run run;

    windows_drop(&fs->space.windows, (struct run){zone->end, 1});

    struct inode *directory = inode_create(fs, SUPERMINI_DIRECTORY, size_hint, err);

    if (directory && fs->format->run_at(directory, 0, &run, &ignored) > 0)
        keep_clear_after(zone, fs, run);
    return directory;
}
