#include "fs/volume/admin/make.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

#include "fs/base/arguments.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/host.h"
#include "fs/device/location.h"
#include "fs/formats/table.h"
#include "fs/volume/admin/disk.h"
#include "fs/volume/admin/open.h"
#include "fs/volume/admin/signatures.h"

static const struct supermini_options for_writing = {.writable = true};

static int refuse_if_occupied(const struct device *device, const struct signatures *found,
                              bool force, struct supermini_error *err)
{
    if (force || !found->description[0])
        return 0;
    return fail_at(
        err, device_name(device), EEXIST, "holds %s; force (-f) overwrites it%s",
        found->description,
        strstr(found->description, "partition table") ? ", and -p N formats one partition" : "");
}

/* Discards the old contents, as mke2fs does, and wipes their signatures. */
static int erase(struct device *device, const struct signatures *found, uint64_t size,
                 struct supermini_error *err)
{
    if (found->description[0] && device_trim(device, 0, size, err) < 0)
        return -1;
    for (size_t i = 0; i < found->magics.count; i++)
        if (device_zero(device, found->magics.items[i].start, found->magics.items[i].count, err) <
            0)
            return -1;
    return 0;
}

static int make_way(struct device *device, uint64_t size, bool force, struct supermini_error *err)
{
    struct signatures found;
    const bool failed = signatures_find(device, &found, err) < 0 ||
                        refuse_if_occupied(device, &found, force, err) < 0 ||
                        erase(device, &found, size, err) < 0 || device_flush(device, err) < 0;

    free(found.magics.items);
    return failed ? -1 : 0;
}

int format_device(struct device *device, const struct supermini_format_options *options,
                  struct supermini_error *err)
{
    const struct format *format = format_named(options->format, err);
    struct supermini_format_options sized = *options;

    if (!format || format_require_writable(format, err) < 0)
        return -1;
    if (sized.size > device_size(device))
        return fail_at(err, device_name(device), ENOSPC, "has only %" PRIu64 " bytes, not %" PRIu64,
                       device_size(device), sized.size);
    sized.size = sized.size ? sized.size : device_size(device);
    if (format->plan(&sized, err) < 0)
        return fail_in(err, device_name(device));
    if (make_way(device, sized.size, sized.force, err) < 0 || format->make(device, &sized, err) < 0)
        return -1;
    return device_flush(device, err);
}

/* Returns the formatted device, or NULL. */
static struct device *format_in_place(const char *location,
                                      const struct supermini_format_options *options,
                                      struct supermini_error *err)
{
    const struct supermini_options opening = {
        .writable = true,
        .partition = options->partition ? options->partition : SUPERMINI_WHOLE_DISK,
        .silence_seconds = options->silence_seconds};
    struct device *device = disk_connect(location, &opening, err);

    if (device && format_device(device, options, err) == 0)
        return device;
    device_close(device);
    return NULL;
}

static int create_image(const char *path, uint64_t size, struct supermini_error *err)
{
    if (size == 0)
        return fail(err, ENOENT, "does not exist; give a size to create it");

    AUTO_CLOSE const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);

    if (fd < 0)
        return fail_code(err, errno);

    const int result =
        ftruncate(fd, (off_t)size) < 0 ? fail_code(err, errno) : host_sync_parent(path, err);

    if (result < 0)
        unlink(path);
    return result;
}

static struct device *format_new_image(const char *path,
                                       const struct supermini_format_options *options,
                                       struct supermini_error *err)
{
    if (create_image(path, options->size, err) < 0) {
        error_prefix(err, path);
        return NULL;
    }

    struct device *device = format_in_place(path, options, err);

    /* If somebody else has taken the file meanwhile, it is theirs. */
    if (!device && err->code != EBUSY && err->code != EEXIST)
        unlink(path);
    return device;
}

/* The image is examined at its old size, where its signatures are, and extended under the
 * server's lock; the server learns the new size only by starting again. */
static int extend_image(const char *path, const struct supermini_format_options *options,
                        struct supermini_error *err)
{
    struct device *device = device_connect(path, &for_writing, err);
    struct signatures found = {0};
    int result = -1;

    if (device && signatures_find(device, &found, err) == 0 &&
        refuse_if_occupied(device, &found, options->force, err) == 0)
        result = truncate(path, (off_t)options->size) < 0 ? fail_errno(err, path) : 0;
    free(found.magics.items);
    device_close(device);
    return result;
}

static struct device *format_path(const char *path, const struct supermini_format_options *options,
                                  struct supermini_error *err)
{
    struct stat image = {0};

    if (stat(path, &image) < 0 && errno == ENOENT)
        return format_new_image(path, options, err);
    if (S_ISREG(image.st_mode) && (uint64_t)image.st_size < options->size &&
        extend_image(path, options, err) < 0)
        return NULL;
    return format_in_place(path, options, err);
}

int supermini_format(const char *location, const struct supermini_format_options *options,
                     struct supermini **volume, struct supermini_error *err)
{
    const struct format *format = format_named(options->format, err);

    if (!format || format_require_writable(format, err) < 0 || check_reserved(options, err) < 0 ||
        check_flags(options->needs, SUPERMINI_RETAINS, err) < 0)
        return -1;
    if (options->needs & SUPERMINI_RETAINS && (!format->trash || options->plain))
        return fail(err, EINVAL, "a %s volume retains nothing",
                    options->plain ? "plain" : format->name);
    if (options->size > 0 && format->plan(options, err) < 0)
        return fail_in(err, location);

    const bool is_fixed = location_is_uri(location) ||
                          (options->partition && options->partition != SUPERMINI_WHOLE_DISK);
    struct device *device =
        is_fixed ? format_in_place(location, options, err) : format_path(location, options, err);

    if (!volume) {
        device_close(device);
        return device ? 0 : -1;
    }
    if (volume_open(device, &for_writing, volume, err) < 0)
        return -1;
    if (options->fixed_time)
        device_drop_writer_id(device);
    (*volume)->fs.has_fixed_time = options->fixed_time != NULL;
    (*volume)->fs.fixed_time = options->fixed_time ? *options->fixed_time : 0;
    return 0;
}
