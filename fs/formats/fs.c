#include "fs/formats/fs.h"

#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/node.h"

#define DISCARDS_PER_ROUND (DEVICE_READ_AHEAD / DEVICE_MERGE_GAP / 2)

int fs_open(struct fs *fs, struct device *device, const struct supermini_options *options,
            struct supermini_error *err)
{
    *fs = (struct fs){
        .device = device, .space = {.device = device, .policy = options->policy}, .generation = 1};
    TAILQ_INIT(&fs->dirty_nodes);
    TAILQ_INIT(&fs->idle_directories);
    if (options->policy > SUPERMINI_FIRST_FIT_SCAN)
        return fail(err, EINVAL, "unknown allocation policy %u", options->policy);
    fs->format = options->format ? format_named(options->format, err) : format_detect(device, err);
    if (!fs->format)
        return -1;
    fs->root = node_new(fs, SUPERMINI_DIRECTORY, err);
    if (!fs->root)
        return -1;
    if (fs->format->open(fs, err) < 0) {
        free(fs->root);
        return -1;
    }
    return 0;
}

void fs_close(struct fs *fs)
{
    nodes_drop_all(fs);
    fs->format->close(fs);
    space_destroy(&fs->space);
    free(fs->discards.items);
    free(fs->old_entries.items);
}

int fs_prepare_change(struct fs *fs, struct supermini_error *err)
{
    if (device_check(fs->device, err) < 0 || space_load(&fs->space, err) < 0)
        return -1;
    if (!bitmap_all(&fs->space.used, (struct run){0, fs->first_data_block}, true))
        return fail_damaged(err, "the bitmap marks its own blocks free");
    return 0;
}

int fs_defer_discard(struct fs *fs, uint64_t first_block, struct supermini_error *err)
{
    return array_push(&fs->discards, first_block, err);
}

int fs_make_room(struct fs *fs, uint64_t blocks, struct supermini_error *err)
{
    if (fs->discards.count == 0 && fs->space.retired.count == 0)
        return 0;
    if (blocks <= space_available(&fs->space) && space_find(&fs->space, blocks) != NO_RUN)
        return 0;
    return fs_commit(fs, err);
}

/* What cannot be read stays allocated for fsck to reclaim, and does not hold up the commit. */
static int retire_discards(struct fs *fs, struct supermini_error *err)
{
    while (fs->discards.count > 0) {
        const size_t end = fs->discards.count;
        const size_t start = end - min_u64(end, DISCARDS_PER_ROUND);

        for (size_t i = start; i < end; i++)
            device_hint(fs->device, fs->discards.items[i] * fs->block_size, SECTOR_SIZE);
        fs->discards.count = start;
        for (size_t i = start; i < end; i++)
            if (fs->format->discard(fs, fs->discards.items[i], err) < 0 &&
                device_is_broken(fs->device))
                return -1;
    }
    return 0;
}

static int write_stages(struct fs *fs, struct supermini_error *err)
{
    for (enum stage stage = STAGE_ALLOCATE; stage < STAGE_COUNT; stage++) {
        struct node *node;

        TAILQ_FOREACH (node, &fs->dirty_nodes, dirty_link)
            if (fs->format->write_stage(node, stage, err) < 0)
                return -1;
        if (device_flush(fs->device, err) < 0)
            return -1;
    }
    return 0;
}

int fs_commit(struct fs *fs, struct supermini_error *err)
{
    if (!fs->space.loaded)
        return 0;
    if (device_check(fs->device, err) < 0 || retire_discards(fs, err) < 0 ||
        space_write(&fs->space, err) < 0)
        return -1;
    /* From here on, even after a failure, any node may be on the medium. */
    fs->generation++;
    if (write_stages(fs, err) < 0)
        return -1;
    nodes_mark_clean(fs);
    if (space_release_retired(&fs->space, err) < 0 || space_write(&fs->space, err) < 0)
        return -1;
    return device_flush(fs->device, err);
}
