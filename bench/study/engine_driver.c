#include <string.h>

#include "bench/study/study.h"
#include "bench/study/system.h"
#include "fs/base/files.h"
#include "fs/base/numbers.h"

static int engine_start(const struct system *system, const char *image, union handle *root,
                        struct supermini_error *err)
{
    const struct supermini_format_options format = {.block_size = STUDY_BLOCK_SIZE};
    const struct supermini_options options = {.writable = true, .policy = system->policy};

    if (supermini_format(image, &format, NULL, err) < 0 ||
        supermini_open(image, &options, &root->volume, err) < 0)
        return -1;
    if (!system->purges || supermini_set_retention(root->volume, 0, 0, err) == 0)
        return 0;
    supermini_close(root->volume, &(struct supermini_error){0});
    return -1;
}

static int engine_finish(union handle root, struct supermini_error *err)
{
    return supermini_close(root.volume, err);
}

static int engine_add_ballast(union handle root, uint64_t left, struct supermini_error *err)
{
    struct supermini_file *file;
    uint64_t blocks;

    if (supermini_available(root.volume, &blocks, err) < 0 ||
        supermini_file_open(root.volume, "ballast", SUPERMINI_CREATE, &file, err) < 0)
        return -1;

    const uint64_t bytes = blocks * STUDY_BLOCK_SIZE;

    return file_finish(file, supermini_file_truncate(file, bytes - min_u64(bytes, left), err), err);
}

static int engine_mkdir(union handle root, const char *path, struct supermini_error *err)
{
    return supermini_mkdir(root.volume, path, err);
}

static int engine_open(union handle root, const char *path, union handle *opened,
                       struct supermini_error *err)
{
    return supermini_file_open(root.volume, path, SUPERMINI_CREATE, &opened->file, err);
}

static int engine_append(union handle opened, const void *bytes, size_t length,
                         struct supermini_error *err)
{
    return supermini_file_append(opened.file, bytes, length, err);
}

static int engine_close(union handle opened, struct supermini_error *err)
{
    return supermini_file_close(opened.file, err);
}

static int engine_unlink(union handle root, const char *path, struct supermini_error *err)
{
    return supermini_unlink(root.volume, path, err);
}

static int engine_sync(union handle root, struct supermini_error *err)
{
    return supermini_sync(root.volume, err);
}

static int count_entry(void *census, const struct supermini_entry *entry,
                       struct supermini_error *err)
{
    (void)err;
    if (entry->depth == 2)
        census_add_file(census, entry->stat.size, entry->stat.blocks, entry->stat.extents);
    return 0;
}

static int engine_count(union handle root, struct census *census, struct supermini_error *err)
{
    const struct supermini_visitor visitor = {
        .visit = count_entry, .context = census, .max_depth = 2, .extents = true};
    const struct supermini_paths paths = {(const char *[]){"/"}, 1};
    struct supermini_usage usage;

    _Static_assert(sizeof census->free_runs == sizeof usage.histogram, "the buckets are the same");
    if (supermini_usage(root.volume, &usage, err) < 0)
        return -1;
    census->retained_blocks = usage.retained_blocks;
    memcpy(census->free_runs, usage.histogram, sizeof usage.histogram);
    return supermini_walk(root.volume, paths, &visitor, NULL, err);
}

const struct driver engine_driver = {
    .can_run = "command -v supermini && command -v fsck.supermini && command -v nbdkit",
    .reason_if_not = "supermini, fsck.supermini or nbdkit is missing",
    .read_listed = "xargs -0 -s 1000000 supermini cat $IMAGE",
    .check = "fsck.supermini -n $IMAGE",
    .start = engine_start,
    .finish = engine_finish,
    .add_ballast = engine_add_ballast,
    .mkdir = engine_mkdir,
    .open = engine_open,
    .append = engine_append,
    .close = engine_close,
    .unlink = engine_unlink,
    .sync = engine_sync,
    .count = engine_count,
};
