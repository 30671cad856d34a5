#include "plugin/volume.h"

#include <unistd.h>

#include "fs/base/error.h"
#include "fs/base/host.h"
#include "fs/formats/supermini/ondisk/journal.h"
#include "fs/formats/supermini/ondisk/mkfs.h"

int volume_read_boot(struct image *image, struct sm_boot *boot, struct supermini_error *err)
{
    uint8_t bytes[SM_BOOT_SIZE] = {0};

    if (image_read(image, bytes, min_u64(sizeof bytes, image->size), 0, err) < 0)
        return -1;
    return sm_boot_decode(bytes, image->size, boot, err);
}

static int read_from_image(void *image, uint64_t offset, void *bytes, uint64_t length,
                           struct supermini_error *err)
{
    return image_read(image, bytes, length, offset, err);
}

int volume_read_journal(struct image *image, const struct sm_boot *boot, struct patches *patches,
                        struct supermini_error *err)
{
    const struct sm_input input = {read_from_image, (void *)image};
    struct sm_system system;
    const int found = sm_system_find(boot, input, &system, err);

    return found <= 0 ? found : sm_journal_read(boot, &system, input, patches, err);
}

static int write_to_image(void *image, uint64_t offset, const void *bytes, uint64_t length,
                          struct supermini_error *err)
{
    return image_write(image, bytes, length, offset, err);
}

static int format(struct image *image, uint64_t size, struct supermini_error *err)
{
    const struct sm_output output = {write_to_image, image};
    struct supermini_format_options options = {.size = size};
    struct sm_mkfs mkfs;

    options.plain = sm_mkfs_plan(&options, &mkfs, err) < 0;
    if (sm_mkfs_plan(&options, &mkfs, err) < 0)
        return -1;
    if (ftruncate(image->fd, (off_t)size) < 0)
        return fail_code(err, errno);
    if (sm_mkfs_write_body(&mkfs, output, err) < 0 || image_flush(image, err) < 0 ||
        sm_mkfs_write_root(&mkfs, output, err) < 0)
        return -1;
    return image_flush(image, err);
}

int volume_create_if_missing(const char *path, uint64_t size, struct supermini_error *err)
{
    struct image image;

    if (image_open(&image, path, IMAGE_CREATE, err) < 0)
        return err->code == EEXIST ? 0 : -1;

    const int result = format(&image, size, err) < 0 ? -1 : host_sync_parent(path, err);

    if (result < 0)
        unlink(path);
    image_close(&image);
    return result;
}
