#include "fs/formats/supermini/format.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/directory_store.h"
#include "fs/formats/supermini/core/extension.h"
#include "fs/formats/supermini/core/file.h"
#include "fs/formats/supermini/core/homes.h"
#include "fs/formats/supermini/core/mapped_file.h"
#include "fs/formats/supermini/core/move.h"
#include "fs/formats/supermini/core/trash.h"
#include "fs/formats/supermini/core/upgrade.h"
#include "fs/formats/supermini/core/xattr_sets.h"
#include "fs/formats/supermini/fsck/check.h"
#include "fs/formats/supermini/ondisk/mkfs.h"
#include "fs/formats/supermini/resize/growth.h"

/* A device too short for a boot record reads as zeros. */
static int read_boot_record(struct device *device, uint8_t bytes[SM_BOOT_SIZE],
                            struct supermini_error *err)
{
    memset(bytes, 0, SM_BOOT_SIZE);
    /* Fetch the root's first slots in the same request. The block size is not known yet, so this is
     * the most that is sure to exclude the bitmap. */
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
    return sm_mkfs_plan(options, &(struct sm_mkfs){0}, err);
}

static int sm_make(struct device *device, const struct supermini_format_options *options,
                   struct supermini_error *err)
{
    struct sm_mkfs mkfs;

    if (sm_mkfs_plan(options, &mkfs, err) < 0 ||
        device_zero(device, 0, sm_mkfs_clear_length(&mkfs), err) < 0 ||
        sm_mkfs_write_body(&mkfs, sm_output_to(device), err) < 0 || device_flush(device, err) < 0)
        return -1;
    return sm_mkfs_write_root(&mkfs, sm_output_to(device), err);
}

/* Returns 1 if the journal was replayed and the volume must be read again, else 0 or -1. */
static int read_volume(struct fs *fs, struct supermini_error *err)
{
    uint8_t bytes[SM_BOOT_SIZE];

    if (read_boot_record(fs->device, bytes, err) < 0)
        return -1;
    if (sm_boot_decode(bytes, device_size(fs->device), &sm_volume(fs)->boot, err) < 0)
        return fail_in(err, device_name(fs->device));
    return sm_extension_open(fs, err);
}

static int sm_open(struct fs *fs, struct supermini_error *err)
{
    struct sm_volume *volume = fs->state = calloc(1, sizeof *volume);
    int result = volume ? 1 : fail_code(err, ENOMEM);

    while (result > 0)
        result = read_volume(fs, err);
    if (result < 0)
        return -1;
    fs->block_size = volume->boot.block_size;
    fs->first_data_block = sm_first_data_block(&volume->boot);
    fs->space.blocks = volume->boot.blocks;
    fs->space.bitmap_offset = volume->boot.block_size;
    return sm_extension_start(fs, err);
}

static void sm_close(struct fs *fs)
{
    struct sm_volume *volume = sm_volume(fs);

    if (!volume)
        return;
    for (size_t i = 0; i < COUNT_OF(volume->sets); i++)
        xattrs_destroy(&volume->sets[i].set);
    number_map_destroy(&volume->directories);
    free(volume->unsettled.items);
    free(volume->buckets.items);
    free(volume);
}

static int find_visible(struct inode *directory, const char *name, struct dir_entry *entry,
                        struct supermini_error *err)
{
    const int found = sm_find(directory, name, entry, err);

    return found > 0 && sm_is_system_name(directory, entry->name) ? 0 : found;
}

static enum next_result next_visible(struct inode *directory, uint64_t *cursor,
                                     struct dir_entry *entry, struct supermini_error *err)
{
    const enum next_result next = sm_next(directory, cursor, entry, err);

    return next == NEXT_ENTRY && sm_is_system_name(directory, entry->name)
               ? sm_next(directory, cursor, entry, err)
               : next;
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
    info->variant = sm_is_extended(fs) ? "extended" : "plain";
    info->label = label;
    if (sm_is_extended(fs)) {
        info->version = sm_volume(fs)->system.header.version;
        info->journal_size = sm_volume(fs)->system.journal_size;
        memcpy(info->uuid, sm_volume(fs)->system.header.uuid, sizeof info->uuid);
    }
    return 0;
}

static int sm_create(struct inode *inode, struct size_hint size_hint, struct supermini_error *err)
{
    return inode_is_directory(inode) ? sm_directory_create(inode, size_hint, err)
                                     : sm_file_create(inode, size_hint.bytes, err);
}

static int sm_write_stage(struct inode *inode, enum stage stage, struct supermini_error *err)
{
    return inode_is_directory(inode) ? sm_directory_write_stage(inode, stage, err)
                                     : sm_file_write_stage(inode, stage, err);
}

static int open_hidden(struct fs *fs, struct inode **directory, struct supermini_error *err)
{
    *directory = sm_is_extended(fs) ? sm_open_system(fs, err) : NULL;
    return sm_is_extended(fs) && !*directory ? -1 : 0;
}

static const struct mover mover = {
    .open_hidden = open_hidden,
    .describe_owner = sm_describe_owner,
    .can_move = sm_can_move,
    .move = sm_move,
    .grow = sm_grow,
};

const struct format sm_format = {
    .name = "supermini",
    .trash = &sm_trash,
    .mover = &mover,
    .recognise = sm_recognise,
    .plan = sm_plan,
    .make = sm_make,
    .open = sm_open,
    .close = sm_close,
    .describe = sm_describe,
    .check = sm_check,
    .upgrade = sm_upgrade,
    .log = sm_log,
    .reserve_credits = sm_reserve_credits,
    .end_operation = sm_settle,
    .check_name = sm_check_name,
    .find = find_visible,
    .next = next_visible,
    .insert = sm_insert,
    .assign = sm_assign,
    .remove = sm_remove,
    .load = sm_load,
    .follow = sm_follow,
    .share = sm_share,
    .get_xattrs = sm_get_xattrs,
    .set_xattrs = sm_set_xattrs,
    .is_sparse = sm_is_sparse,
    .permit_holes = sm_permit_holes,
    .fill_hole = sm_fill_hole,
    .punch_hole = sm_punch_hole,
    .compact = sm_compact,
    .create = sm_create,
    .allocate = sm_allocate,
    .worst_case_blocks = sm_worst_case_blocks,
    .shorten = sm_shorten,
    .map = sm_map,
    .measure = sm_measure,
    .run_at = sm_run_at,
    .prefetch = sm_prefetch,
    .forget = sm_forget,
    .free_storage = sm_free_storage,
    .write_stage = sm_write_stage,
};
