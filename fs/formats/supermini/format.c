#include "fs/formats/supermini/format.h"

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/blank.h"
#include "fs/formats/supermini/check.h"
#include "fs/formats/supermini/directory_store.h"
#include "fs/formats/supermini/entries.h"
#include "fs/formats/supermini/file.h"

/* A device too short for a boot record reads as zeros. */
static int read_boot_record(struct device *device, uint8_t bytes[SM_BOOT_SIZE],
                            struct supermini_error *err)
{
    memset(bytes, 0, SM_BOOT_SIZE);
    /* The root's first slots come in the same request. No block size is known yet, so this is
     * the most that is sure to hold none of the bitmap. */
    device_hint(device, 0, SM_MIN_BLOCK_SIZE);
    return device_read(device, 0, bytes, min_u64(SM_BOOT_SIZE, device_size(device)), err);
}

static int sm_recognise(struct device *device, struct supermini_error *err)
{
    uint8_t bytes[SM_BOOT_SIZE];

    return read_boot_record(device, bytes, err) < 0 ? -1 : sm_has_magic(bytes);
}

static int sm_plan(const struct supermini_format_options *options, struct supermini_error *err)
{
    return sm_blank_plan(options, &(struct sm_boot){0}, err);
}

static int write_to_device(void *device, uint64_t offset, const void *bytes, uint64_t length,
                           struct supermini_error *err)
{
    return device_write(device, offset, bytes, length, err);
}

static int sm_make(struct device *device, const struct supermini_format_options *options,
                   struct supermini_error *err)
{
    const struct sm_output output = {write_to_device, device};
    struct sm_boot boot;

    if (sm_blank_plan(options, &boot, err) < 0 ||
        device_zero(device, 0, sm_first_data_block(&boot) * boot.block_size, err) < 0 ||
        sm_blank_write_bitmap(&boot, output, err) < 0 || device_flush(device, err) < 0)
        return -1;
    return sm_blank_write_root(&boot, options->label, output, err);
}

static int sm_open(struct fs *fs, struct supermini_error *err)
{
    uint8_t bytes[SM_BOOT_SIZE];
    struct sm_boot boot;

    if (read_boot_record(fs->device, bytes, err) < 0)
        return -1;
    if (sm_boot_decode(bytes, device_size(fs->device), &boot, err) < 0)
        return fail_in(err, device_name(fs->device));

    struct sm_volume *volume = fs->state = calloc(1, sizeof *volume);

    if (!volume)
        return fail_code(err, ENOMEM);
    volume->boot = boot;
    /* Early in a boot there is no randomness yet; a known seed costs speed at worst. */
    if (getrandom(&volume->hash_seed, sizeof volume->hash_seed, GRND_NONBLOCK) < 0)
        volume->hash_seed = 0;
    fs->block_size = boot.block_size;
    fs->first_data_block = sm_first_data_block(&boot);
    fs->space.blocks = boot.blocks;
    fs->space.bitmap_offset = boot.block_size;
    return 0;
}

static void sm_close(struct fs *fs)
{
    free(fs->state);
}

static int sm_describe(struct fs *fs, struct supermini_info *info, struct supermini_error *err)
{
    char *label = sm_volume(fs)->label;
    struct sm_record record;
    struct dir_entry entry;

    if (!sm_directory_load(fs->root, err))
        return -1;
    for (uint64_t cursor = 0; !label[0] && sm_next_record(fs->root, &cursor, &record, &entry);)
        if (record.type == SM_RECORD_LABEL)
            memcpy(label, entry.name, strlen(entry.name) + 1);
    info->variant = "plain";
    info->label = label;
    return 0;
}

static int sm_create(struct node *node, struct forecast forecast, struct supermini_error *err)
{
    return node_is_directory(node) ? sm_directory_create(node, forecast, err)
                                   : sm_file_create(node, forecast.bytes, err);
}

static int sm_write_stage(struct node *node, enum stage stage, struct supermini_error *err)
{
    return node_is_directory(node) ? sm_directory_write_stage(node, stage, err)
                                   : sm_file_write_stage(node, stage, err);
}

const struct format sm_format = {
    .name = "supermini",
    .recognise = sm_recognise,
    .plan = sm_plan,
    .make = sm_make,
    .open = sm_open,
    .close = sm_close,
    .describe = sm_describe,
    .check = sm_check,
    .check_name = sm_check_name,
    .find = sm_find,
    .next = sm_next,
    .insert = sm_insert,
    .assign = sm_assign,
    .remove = sm_remove,
    .create = sm_create,
    .allocate = sm_allocate,
    .worst_case_blocks = sm_worst_case_blocks,
    .shorten = sm_shorten,
    .map = sm_map,
    .measure = sm_measure,
    .prefetch = sm_prefetch,
    .forget = sm_forget,
    .discard = sm_discard,
    .write_stage = sm_write_stage,
};
