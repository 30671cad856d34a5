#include "fs/volume/core/volume.h"

#include <limits.h>
#include <stdlib.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/device/location.h"
#include "fs/volume/admin/check.h"
#include "fs/volume/admin/disk.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/file.h"
#include "fs/volume/core/handles.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/working_directory.h"
#include "fs/volume/trash/eviction.h"
#include "fs/volume/trash/retention.h"

#define COMMIT_MILLISECONDS 5000

static const struct supermini_options read_only;

/* An atomic volume tells by itself when it needs that. */
static int check_on_request(struct supermini *volume, struct supermini_error *err)
{
    if (volume->fs.format->copies_on_write)
        return volume_begin_change(volume, err);
    return volume->fs.journaled ? 0 : check_before(&volume->fs, "write to it", err);
}

int volume_open(struct device *device, const struct supermini_options *options,
                struct supermini **volume, struct supermini_error *err)
{
    if (!device)
        return -1;

    struct supermini *opened = calloc(1, sizeof *opened);

    if (opened ? fs_open(&opened->fs, device, options, false, err) : fail_code(err, ENOMEM)) {
        device_close(device);
        free(opened);
        return -1;
    }

    if (!location_is_uri(device_location(device)))
        stat(device_location(device), &opened->image);
    if (options->writable && ((options->claim && device_claim(device, err) < 0) ||
                              (options->check && check_on_request(opened, err) < 0))) {
        supermini_close(opened, &(struct supermini_error){0});
        return -1;
    }
    *volume = opened;
    return 0;
}

int supermini_open(const char *location, const struct supermini_options *options,
                   struct supermini **volume, struct supermini_error *err)
{
    options = options ? options : &read_only;
    return volume_open(disk_connect(location, options, err), options, volume, err);
}

const char *supermini_warning(const struct supermini *volume)
{
    return volume->fs.warning;
}

static int commit(struct supermini *volume, struct supermini_error *err)
{
    return fs_commit(&volume->fs, err) < 0 ? -1 : eviction_settle(volume, err);
}

int supermini_sync(struct supermini *volume, struct supermini_error *err)
{
    if (!volume->changing)
        return 0;

    /* One file's trouble must not keep the other changes from the medium. */
    struct supermini_error file_error;
    const int stored = delalloc_flush_all(volume, &file_error);

    if (commit(volume, err) < 0)
        return -1;
    if (stored < 0)
        *err = file_error;
    return stored;
}

bool supermini_has_failed(const struct supermini *volume)
{
    return device_is_broken(volume->fs.device);
}

int supermini_poll(struct supermini *volume, struct supermini_error *err)
{
    return device_poll(volume->fs.device, err);
}

int supermini_close(struct supermini *volume, struct supermini_error *err)
{
    struct device *device = volume->fs.device;
    struct supermini_error file_error;
    const int closed = files_close_all(volume, &file_error);

    handles_release_all(volume);
    working_forget(volume);

    int result = supermini_sync(volume, err);

    if (result == 0 && closed < 0) {
        *err = file_error;
        result = -1;
    }
    fs_close(&volume->fs);
    device_close(device);
    free(volume);
    return result;
}

static bool commit_is_due(struct supermini *volume)
{
    const int64_t now = clock_milliseconds();
    const uint64_t dirty_bytes =
        volume->fs.dirty_bytes + volume->fs.space.changed_pages.ones * SECTOR_SIZE;

    if (volume->paced_generation != volume->fs.generation) {
        volume->paced_generation = volume->fs.generation;
        volume->paced_at = now;
    }
    /* With a clock that stands, the same work must give the same commits. */
    return (now - volume->paced_at >= COMMIT_MILLISECONDS && !volume->fs.has_fixed_time) ||
           dirty_bytes >= MAX_DIRTY_BYTES || eviction_is_urgent(volume);
}

int volume_begin_change(struct supermini *volume, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;

    if (!fs->writable)
        return fail(err, EROFS, "the volume is open read-only");
    if (fs_prepare_change(fs, err) < 0 ||
        (fs->needs_check && check_before(fs, "write to it", err) < 0))
        return -1;
    fs->needs_check = false;
    if (!volume->changing && fs->extended) {
        retention_verify(fs);
        volume->trusts_retained_sum = true;
        fs->evict = eviction_make_room;
    }
    volume->changing = true;
    volume->may_settle |= !volume->is_restoring;
    /* What the operation takes of the reserve might else be missing for data that has no place. */
    if (fs->space.delalloc_reserved > 0 && space_available(&fs->space) < fs->space.reserve)
        delalloc_flush_all(volume, &(struct supermini_error){0});
    return commit_is_due(volume) && commit(volume, err) < 0 ? -1 : fs_pace(fs, err);
}

int volume_blame(const struct supermini *volume, const char *path, struct supermini_error *err)
{
    struct supermini_error failure;
    const bool write_failed = device_check(volume->fs.device, &failure) < 0;

    if (write_failed ? failure.code != err->code : !device_is_broken(volume->fs.device))
        error_prefix(err, path);
    return -1;
}

/* The format adds its own. */
static uint32_t traits_of(const struct fs *fs)
{
    return (format_is_read_only(fs->format) ? SUPERMINI_ONLY_READABLE : 0U) |
           (fs->extended || fs->has_times ? SUPERMINI_HAS_TIMES : 0U) |
           (fs->extended ? SUPERMINI_RETAINS : 0U) |
           (!fs->extended && fs->format->upgrade ? SUPERMINI_UPGRADABLE : 0U);
}

int supermini_info(struct supermini *volume, struct supermini_info *info,
                   struct supermini_error *err)
{
    struct fs *fs = &volume->fs;

    *info = (struct supermini_info){.format = fs->format->name,
                                    .block_size = fs->block_size,
                                    .blocks = fs->space.blocks,
                                    .overhead_blocks = fs->first_data_block,
                                    .device_size = device_size(fs->device),
                                    .retention_share = fs->retention.share,
                                    .retention_seconds = fs->retention.seconds,
                                    .traits = traits_of(fs)};
    return fs->format->describe(fs, info, err);
}

int supermini_upgrade(struct supermini *volume, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;
    char directory[PATH_MAX];

    if (!fs->format->upgrade)
        return fail(err, EOPNOTSUPP,
                    "%s volumes cannot be upgraded; 'supermini convert' copies one",
                    fs->format->name);
    if (fs->extended)
        return 0;
    if (!LIST_EMPTY(&volume->files) || !LIST_EMPTY(&volume->handles))
        return fail(err, EBUSY, "files are open");
    if (permit_administration(fs, err) < 0 ||
        supermini_getcwd(volume, directory, sizeof directory, err) < 0 ||
        volume_begin_change(volume, err) < 0 || supermini_sync(volume, err) < 0 ||
        check_before(fs, "upgrade", err) < 0)
        return -1;
    /* On an extended volume fsck would take them for lost files. */
    if (check_free_leaks(fs, err) < 0 || supermini_chdir(volume, "/", err) < 0)
        return -1;
    volume->changing = false;
    if (fs->format->upgrade(fs, err) < 0)
        return volume_blame(volume, device_name(fs->device), err);
    return supermini_chdir(volume, directory, err);
}
