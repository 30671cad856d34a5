#include "fs/vfs/fs.h"

#include <stdlib.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/vfs/inode.h"
#include "fs/vfs/name_map.h"

int fs_open(struct fs *fs, struct device *device, const struct format *format,
            const struct supermini_options *options, bool checking, struct supermini_error *err)
{
    *fs = (struct fs){.format = format,
                      .device = device,
                      .space = {.device = device, .policy = options->policy},
                      .writable = options->writable,
                      .checking = checking,
                      .transaction = 1};
    TAILQ_INIT(&fs->orphans);
    TAILQ_INIT(&fs->dirty_inodes);
    TAILQ_INIT(&fs->idle_directories);
    if (options->writable && format_require_writable(fs->format, err) < 0)
        return fail_in(err, device_name(device));
    fs->root = inode_new(fs, SUPERMINI_DIRECTORY, err);
    if (!fs->root)
        return -1;
    TAILQ_REMOVE(&fs->orphans, fs->root, orphan_link);
    if (fs->format->open(fs, err) < 0) {
        fs->format->close(fs);
        free(fs->root);
        return -1;
    }
    if (!fs->root->number)
        fs->root->number = numbering_recall(&fs->numbering, fs->root->first_block);
    return 0;
}

void fs_close(struct fs *fs)
{
    inodes_drop_all(fs);
    fs->format->close(fs);
    name_map_drop(fs);
    numbering_destroy(&fs->numbering);
    space_destroy(&fs->space);
    free(fs->deleted.items);
    free(fs->removals.items);
}

static int read_own_bitmap(void *context, struct supermini_error *err)
{
    struct fs *fs = context;

    return fs->format->read_bitmap(fs, err);
}

int fs_load_space(struct fs *fs, struct supermini_error *err)
{
    return fs->format->read_bitmap ? space_load_with(&fs->space, read_own_bitmap, fs, err)
                                   : space_load(&fs->space, err);
}

int fs_prepare_change(struct fs *fs, struct supermini_error *err)
{
    if (device_check(fs->device, err) < 0 || fs_load_space(fs, err) < 0)
        return -1;
    if (!bitmap_all(&fs->space.used, (struct run){0, fs->first_data_block}, true))
        return fail_damaged(err, "the bitmap marks its own blocks free");
    return 0;
}

int fs_require(const struct fs *fs, enum fs_capability capability, const char *what,
               struct supermini_error *err)
{
    if (fs_has(fs, capability))
        return 0;
    return fs_has(fs, FS_CAP_UPGRADE)
               ? fail(err, EPERM, "a %s volume has no %s; 'supermini upgrade' adds them",
                      fs_has(fs, FS_CAP_ATTRIBUTES) ? "version 1" : "plain", what)
               : fail(err, EPERM, "%s volumes have no %s", fs->format->name, what);
}

struct supermini_time fs_now(const struct fs *fs)
{
    return clock_now(fs_fixed_time(fs));
}
