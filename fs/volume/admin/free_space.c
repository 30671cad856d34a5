/* Reporting and trimming a volume's free runs. */
#include "fs/base/error.h"
#include "fs/vfs/check.h"
#include "fs/vfs/commit.h"
#include "fs/volume/core/file.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/volume.h"
#include "fs/volume/trash/retention.h"

int supermini_usage(struct supermini *volume, struct supermini_usage *usage,
                    struct supermini_error *err)
{
    struct space *space = &volume->fs.space;
    struct retained retained;

    if (supermini_sync(volume, err) < 0 || fs_load_space(&volume->fs, err) < 0 ||
        retention_count(&volume->fs, &retained, err) < 0)
        return -1;

    const uint64_t unused =
        space_free_blocks(space) - min_u64(space_free_blocks(space), space_reserved(space));

    *usage = (struct supermini_usage){
        .used_blocks = space->blocks - unused,
        .free_blocks = unused,
        .retained_files = retained.files,
        .retained_blocks = min_u64(retained.blocks + retained.bucket_blocks, space->used.ones)};
    for (struct run run = {0}; space_next_free(space, &run);) {
        const int bucket = 63 - __builtin_clzll(run.count);

        usage->free_runs++;
        usage->longest_free_run = max_u64(usage->longest_free_run, run.count);
        usage->histogram[bucket].runs++;
        usage->histogram[bucket].blocks += run.count;
    }
    return 0;
}

/* A retained file cannot be evicted while it is open. */
static uint64_t open_retained_blocks(const struct supermini *volume)
{
    const struct open_file *file;
    struct supermini_error ignored;
    uint64_t sum = 0;
    uint64_t blocks;

    LIST_FOREACH (file, &volume->open_files, link)
        if (inode_is_deleted(file->inode) && inode_has_name(file->inode) &&
            volume->fs.format->measure(file->inode, &blocks, &(uint64_t){0}, &ignored) == 0)
            sum += blocks;
    return sum;
}

int supermini_available(struct supermini *volume, uint64_t *blocks, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;

    if (fs_load_space(fs, err) < 0 || fs_resolve_deleted(fs, err) < 0 ||
        retention_verify(fs, err) < 0)
        return -1;
    *blocks = space_free_blocks(&fs->space) + fs->retention.blocks -
              min_u64(fs->retention.blocks, open_retained_blocks(volume));
    for (size_t i = 0; i < fs->space.deferred.count; i++)
        if (fs->space.deferred.items[i].start >= fs->space.floor)
            *blocks += fs->space.deferred.items[i].count;
    *blocks -= min_u64(*blocks, fs->space.delalloc_reserved + space_reserved(&fs->space));
    *blocks = min_u64(*blocks, fs->space.blocks - fs->first_data_block);
    return 0;
}

/* If the bitmap were wrong, trimming would destroy files that fsck could still save. */
int supermini_trim(struct supermini *volume, uint64_t *trimmed_bytes, struct supermini_error *err)
{
    const struct fs *fs = &volume->fs;

    *trimmed_bytes = 0;
    if (!device_can_trim(fs->device))
        return fail_at(err, device_name(fs->device), EOPNOTSUPP, "the server cannot trim");
    if (permit_administration(&volume->caller, err) < 0 || volume_begin_change(volume, err) < 0 ||
        supermini_sync(volume, err) < 0 || fs_require_sound(fs, "trim", NULL, err) < 0)
        return -1;
    for (struct run run = {0}; space_next_free(&fs->space, &run);) {
        if (device_trim(fs->device, fs_offset(fs, run.start), run.count * fs->block_size, err) < 0)
            return -1;
        *trimmed_bytes += run.count * fs->block_size;
    }
    return device_flush(fs->device, err);
}
