/* Ageing a volume of ours through libsupermini. */
#include <sys/stat.h>

#include "bench/study/study.h"
#include "bench/study/system.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/files.h"

static int engine_start(const struct system *system, const char *image, union handle *root,
                        struct supermini_error *err)
{
    struct stat status;

    if (stat(image, &status) < 0)
        return fail_errno(err, image);

    const uint64_t least = system->most_blocks ? (uint64_t)status.st_size / system->most_blocks : 0;
    const struct supermini_format_options format = {
        .format = system->format, .block_size = (uint32_t)max_u64(STUDY_BLOCK_SIZE, least)};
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

static int engine_available(union handle root, uint64_t *bytes, struct supermini_error *err)
{
    struct supermini_info info;
    uint64_t blocks;

    if (supermini_info(root.volume, &info, err) < 0 ||
        supermini_available(root.volume, &blocks, err) < 0)
        return -1;
    *bytes = blocks * info.block_size;
    return 0;
}

static int engine_add_ballast(union handle root, uint64_t left, struct supermini_error *err)
{
    struct supermini_file *file;
    uint64_t bytes;

    if (engine_available(root, &bytes, err) < 0 ||
        supermini_file_open(root.volume, "ballast", SUPERMINI_CREATE, &file, err) < 0)
        return -1;

    /* Truncating alone would leave a hole. */
    const uint64_t size = bytes - min_u64(bytes, left);
    const bool failed = supermini_file_allocate(file, size, err) < 0 ||
                        supermini_file_truncate(file, size, err) < 0;

    return file_finish(file, failed ? -1 : 0, err);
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

struct count {
    struct census *census;
    uint64_t block_size; /* the volume's */
};

/* Where the volume's blocks are larger, the unused end of a file's last one does not count. */
static uint64_t study_blocks_of(const struct supermini_stat *file, uint64_t block_size)
{
    return block_size == STUDY_BLOCK_SIZE
               ? file->blocks
               : max_u64(divide_up(file->size, STUDY_BLOCK_SIZE), file->extents);
}

static int count_entry(void *context, const struct supermini_entry *entry,
                       struct supermini_error *err)
{
    const struct count *count = context;

    (void)err;
    if (entry->depth == 2)
        census_add_file(count->census, entry->stat.size,
                        study_blocks_of(&entry->stat, count->block_size), entry->stat.extents);
    return 0;
}

static int engine_count(union handle root, struct census *census, struct supermini_error *err)
{
    const struct supermini_paths paths = {(const char *[]){"/"}, 1};
    struct supermini_usage usage;
    struct supermini_info info;

    if (supermini_info(root.volume, &info, err) < 0 ||
        supermini_usage(root.volume, &usage, err) < 0)
        return -1;

    struct count count = {census, info.block_size};
    const struct supermini_visitor visitor = {
        .visit = count_entry, .context = &count, .max_depth = 2, .extents = true};
    const size_t shift = (size_t)__builtin_ctzll(info.block_size / STUDY_BLOCK_SIZE);

    census->retained_blocks = usage.retained_blocks << shift;
    for (size_t i = shift; i < COUNT_OF(census->free_runs); i++) {
        census->free_runs[i].runs = usage.histogram[i - shift].runs;
        census->free_runs[i].blocks = usage.histogram[i - shift].blocks << shift;
    }
    return supermini_walk(root.volume, paths, &visitor, NULL, err);
}

const struct driver engine_driver = {
    .can_run = "command -v supermini && command -v fsck.supermini && command -v nbdkit",
    .reason_if_not = "supermini, fsck.supermini or nbdkit is missing",
    .read_listed = "xargs -0 -s 1000000 supermini cat $IMAGE",
    .check = "fsck.supermini -n $IMAGE",
    .start = engine_start,
    .finish = engine_finish,
    .available = engine_available,
    .add_ballast = engine_add_ballast,
    .mkdir = engine_mkdir,
    .open = engine_open,
    .append = engine_append,
    .close = engine_close,
    .unlink = engine_unlink,
    .sync = engine_sync,
    .count = engine_count,
};
