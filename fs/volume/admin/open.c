#include "fs/volume/admin/open.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/device/location.h"
#include "fs/formats/table.h"
#include "fs/vfs/check.h"
#include "fs/vfs/name_map.h"
#include "fs/volume/admin/disk.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/trash/retention.h"

static const struct supermini_options read_only;

const char *supermini_version(void)
{
    return SUPERMINI_VERSION;
}

/* For options->check. A journal makes the check needless. A format that commits atomically without
 * one can tell whether the check is needed, which volume_begin_change acts on. */
static int check_on_request(struct supermini *volume, struct supermini_error *err)
{
    if (fs_has(&volume->fs, FS_CAP_JOURNAL))
        return 0;
    return fs_has(&volume->fs, FS_CAP_ATOMIC_COMMITS)
               ? volume_begin_change(volume, err)
               : fs_require_sound(&volume->fs, "write to it", NULL, err);
}

int volume_open(struct device *device, const struct supermini_options *options,
                struct supermini **volume, struct supermini_error *err)
{
    const struct format *format = device ? format_for(device, options->format, err) : NULL;
    struct supermini *opened = format ? calloc(1, sizeof *opened) : NULL;

    if (format && !opened)
        error_set_code(err, ENOMEM);
    if (!opened || fs_open(&opened->fs, device, format, options, false, err) < 0) {
        device_close(device);
        free(opened);
        return -1;
    }
    opened->opened_at = clock_now(NULL);
    opened->trash_hooks = &trash_hooks;
    supermini_set_creator(opened, geteuid(), getegid(), 022);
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

int check_device(struct device *device, const struct supermini_options *options,
                 const struct supermini_observer *observer, struct supermini_check_report *report,
                 struct supermini_error *err)
{
    const struct format *format = format_for(device, options->format, err);

    *report = (struct supermini_check_report){0};
    return format ? fs_check(device, format, options, observer, report, err) : -1;
}

int supermini_check(const char *location, const struct supermini_options *options,
                    const struct supermini_observer *observer,
                    struct supermini_check_report *report, struct supermini_error *err)
{
    options = options ? options : &read_only;

    struct device *device = disk_connect(location, options, err);
    const int result = device ? check_device(device, options, observer, report, err) : -1;

    device_close(device);
    return result;
}

const char *supermini_warning(const struct supermini *volume)
{
    return volume->fs.warning;
}

static uint32_t traits_of(const struct fs *fs)
{
    return (format_is_read_only(fs->format) ? SUPERMINI_ONLY_READABLE : 0U) |
           (fs_has(fs, FS_CAP_ATTRIBUTES) ? SUPERMINI_HAS_OWNERS : 0U) |
           (fs_has(fs, FS_CAP_HOLES) ? SUPERMINI_HAS_HOLES : 0U) |
           (fs_has(fs, FS_CAP_TIMES) ? SUPERMINI_HAS_TIMES : 0U) |
           (fs_has(fs, FS_CAP_TRASH) ? SUPERMINI_RETAINS : 0U) |
           (fs_has(fs, FS_CAP_HARD_LINKS) ? SUPERMINI_HAS_LINKS : 0U) |
           (fs_has(fs, FS_CAP_XATTRS) ? SUPERMINI_HAS_XATTRS : 0U) |
           (fs_has(fs, FS_CAP_NUMBERS) ? SUPERMINI_HAS_NUMBERS : 0U) |
           (fs_has(fs, FS_CAP_UPGRADE) ? SUPERMINI_UPGRADABLE : 0U);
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
                                    .traits = traits_of(fs),
                                    .name_max = SUPERMINI_NAME_MAX};
    return fs->format->describe(fs, info, err);
}

/* Once the volume has a journal, fsck would take leaked blocks for lost files. */
static int free_leaks(struct fs *fs, struct supermini_error *err)
{
    space_destroy(&fs->space);
    return fs_check(fs->device, fs->format, &(struct supermini_options){.writable = true}, NULL,
                    &(struct supermini_check_report){0}, err) < 0
               ? -1
               : fs_load_space(fs, err);
}

int supermini_upgrade(struct supermini *volume, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;
    char directory[PATH_MAX];

    if (!fs->format->upgrade)
        return fail(err, EOPNOTSUPP,
                    "%s volumes cannot be upgraded; 'supermini convert' copies one",
                    fs->format->name);
    if (!fs_has(fs, FS_CAP_UPGRADE))
        return 0;
    if (!LIST_EMPTY(&volume->open_files) || !LIST_EMPTY(&volume->handles))
        return fail(err, EBUSY, "files are open");
    if (permit_administration(&volume->caller, err) < 0 ||
        supermini_getcwd(volume, directory, sizeof directory, err) < 0 ||
        volume_begin_change(volume, err) < 0 || supermini_sync(volume, err) < 0 ||
        fs_require_sound(fs, "upgrade", NULL, err) < 0 ||
        (!fs_has(fs, FS_CAP_JOURNAL) && free_leaks(fs, err) < 0) ||
        supermini_chdir(volume, "/", err) < 0)
        return -1;
    volume->changing = false;
    name_map_drop(fs);
    if (fs->format->upgrade(fs, err) < 0)
        return volume_blame(volume, device_name(fs->device), err);
    return supermini_chdir(volume, directory, err);
}
