#include "fs/volume/admin/resize.h"

#include <inttypes.h>
#include <unistd.h>

#include "fs/base/arguments.h"
#include "fs/base/size.h"
#include "fs/device/location.h"
#include "fs/formats/table.h"
#include "fs/vfs/check.h"
#include "fs/volume/admin/disk.h"
#include "fs/volume/core/job.h"
#include "fs/volume/trash/retention.h"

static struct supermini_options for_writing(const struct supermini_resize_options *options)
{
    return (struct supermini_options){.writable = true,
                                      .format = options->format,
                                      .partition = (uint32_t)options->partition,
                                      .silence_seconds = options->silence_seconds};
}

/* Fills in the report's sizes. The caller checks whether the device is large enough. */
static int choose_size(const struct fs *fs, const struct supermini_resize_options *options,
                       struct supermini_resize_report *report, struct supermini_error *err)
{
    const uint64_t old_size = fs_offset(fs, fs->space.blocks);
    uint64_t size = options->size ? options->size : device_size(fs->device);

    if (options->is_increase && __builtin_add_overflow(old_size, options->size, &size))
        size = UINT64_MAX;
    *report = (struct supermini_resize_report){
        .old_size = old_size,
        .new_size = fs->origin + round_down(size - min_u64(size, fs->origin), fs->block_size)};
    if (size < old_size)
        return fail(err, EINVAL,
                    "a volume cannot shrink: it has %s (%" PRIu64 " bytes), more than %s (%" PRIu64
                    " bytes)",
                    size_format(old_size).text, old_size, size_format(size).text, size);
    return fs->format->plan(&(struct supermini_format_options){.size = size,
                                                               .block_size = fs->block_size,
                                                               .plain = true},
                            err);
}

static int grow(struct fs *fs, const struct supermini_observer *observer,
                struct supermini_resize_report *report, struct supermini_error *err)
{
    struct job job = {.observer = observer};
    const struct meter meter = job_meter(&job);

    if (report->new_size == report->old_size)
        return 0;
    if (report->new_size > device_size(fs->device))
        return fail(err, ENOSPC, "has only %" PRIu64 " bytes, not %" PRIu64 "; enlarge it first",
                    device_size(fs->device), report->new_size);
    if ((!fs->format->mover->only_appends && fs_require_sound(fs, "resize", observer, err) < 0) ||
        fs_prepare_change(fs, err) < 0 || (!fs->checking && retention_verify(fs, err) < 0))
        return -1;
    if (fs->format->mover->grow(fs, (report->new_size - fs->origin) / fs->block_size, &meter, err) <
        0)
        return -1;
    report->moved_bytes = job.progress.bytes;
    return 0;
}

struct resizing {
    const struct supermini_resize_options *options;
    bool only_sizes; /* it stops once the report has them */
    const struct supermini_observer *observer;
    struct supermini_resize_report *report;
};

static int open_and_grow(struct device *device, struct resizing resizing, bool as_for_fsck,
                         struct supermini_error *err)
{
    const struct supermini_options opening = for_writing(resizing.options);
    const struct format *format = format_for(device, opening.format, err);
    struct fs fs;

    if (!format || fs_open(&fs, device, format, &opening, as_for_fsck, err) < 0)
        return -1;

    const bool failed =
        choose_size(&fs, resizing.options, resizing.report, err) < 0 ||
        (!resizing.only_sizes && grow(&fs, resizing.observer, resizing.report, err) < 0);

    fs_close(&fs);
    if (failed && !device_is_broken(device) && err->code != ECANCELED)
        error_prefix(err, device_name(device));
    return failed ? -1 : 0;
}

static bool may_grow_damaged(struct device *device, const char *name)
{
    const struct format *format = format_for(device, name, &(struct supermini_error){0});

    return format && format->mover && format->mover->only_appends;
}

/* fsck may need more room to repair the very damage that keeps the volume from opening. */
static int resize(struct device *device, struct resizing resizing, struct supermini_error *err)
{
    if (open_and_grow(device, resizing, false, err) == 0)
        return 0;
    return err->code == EUCLEAN && may_grow_damaged(device, resizing.options->format)
               ? open_and_grow(device, resizing, true, err)
               : -1;
}

int resize_device(struct device *device, const struct supermini_resize_options *options,
                  const struct supermini_observer *observer, struct supermini_resize_report *report,
                  struct supermini_error *err)
{
    return resize(device, (struct resizing){options, false, observer, report}, err);
}

/* Extends an image file that is too short, under the server's lock. Returns 1 with the length that
 * it had, else 0 or -1. */
static int extend_image(struct device *device, const char *location,
                        const struct supermini_resize_options *options, off_t *old_length,
                        struct supermini_error *err)
{
    struct supermini_resize_report sizes;
    struct stat image;

    if (location_is_uri(location) || device_span(device).start > 0 || stat(location, &image) < 0 ||
        !S_ISREG(image.st_mode))
        return 0;
    if (resize(device, (struct resizing){options, true, NULL, &sizes}, err) < 0)
        return -1;
    if (sizes.new_size <= (uint64_t)image.st_size)
        return 0;
    *old_length = image.st_size;
    return truncate(location, (off_t)sizes.new_size) < 0 ? fail_errno(err, location) : 1;
}

/* After a failure, gives the image its old length back if the volume is known to end within it. It
 * connects anew, since a full host disk has broken the last connection. */
static void restore_length(const char *path, const struct supermini_options *opening,
                           off_t old_length)
{
    struct supermini_error ignored;
    struct device *device = disk_connect(path, opening, &ignored);
    const struct format *format = device ? format_for(device, opening->format, &ignored) : NULL;
    struct fs fs;

    if (format &&
        fs_open(&fs, device, format, &(struct supermini_options){0}, false, &ignored) == 0) {
        const bool fits = fs_offset(&fs, fs.space.blocks) <= (uint64_t)old_length;

        fs_close(&fs);
        if (fits && truncate(path, old_length) < 0)
            error_set_code(&ignored, errno); /* the first failure is the one to report */
    }
    device_close(device);
}

int supermini_resize(const char *location, const struct supermini_resize_options *options,
                     const struct supermini_observer *observer,
                     struct supermini_resize_report *report, struct supermini_error *err)
{
    if (check_reserved(options, err) < 0)
        return -1;
    if (options->partition > UINT32_MAX)
        return fail(err, ENXIO, "there is no partition %" PRIu64, options->partition);

    const struct supermini_options opening = for_writing(options);
    struct device *device = disk_connect(location, &opening, err);
    off_t old_length = 0;
    const int extended = device ? extend_image(device, location, options, &old_length, err) : -1;

    /* The server learns the new size only by starting again. */
    if (extended != 0) {
        device_close(device);
        device = extended > 0 ? disk_connect(location, &opening, err) : NULL;
    }

    const int result = device ? resize_device(device, options, observer, report, err) : -1;

    device_close(device);
    if (result < 0 && extended > 0)
        restore_length(location, &opening, old_length);
    return result;
}
