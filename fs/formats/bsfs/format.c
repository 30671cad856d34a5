#include "fs/formats/bsfs/format.h"

#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/bitmap_chain.h"
#include "fs/formats/bsfs/core/directory.h"
#include "fs/formats/bsfs/core/file.h"
#include "fs/formats/bsfs/core/full_volume.h"
#include "fs/formats/bsfs/core/head.h"
#include "fs/formats/bsfs/core/inodes.h"
#include "fs/formats/bsfs/core/mkfs.h"
#include "fs/formats/bsfs/core/positions.h"
#include "fs/formats/bsfs/core/room.h"
#include "fs/formats/bsfs/core/trash.h"
#include "fs/formats/bsfs/fsck/check.h"

static int read_root(struct fs *fs, struct supermini_error *err)
{
    struct bsfs_inode inode;
    struct dir_entry entry;

    if (bsfs_get_inode(fs, bsfs_volume(fs)->superblock.root_inode, &inode, err) < 0)
        return -1;
    if (inode.type != BSFS_DIRECTORY)
        return fail_damaged(err, "the root is no directory");
    bsfs_describe(&inode, &entry);
    inode_take_entry(fs->root, &entry);
    return 0;
}

static int bsfs_open(struct fs *fs, struct supermini_error *err)
{
    struct bsfs_volume *volume = fs->state = calloc(1, sizeof *volume);

    if (!volume)
        return fail_code(err, ENOMEM);
    if (pages_init(&volume->pages, fs, err) < 0 ||
        bsfs_read_head(fs->device, volume->head, &volume->superblock, err) < 0 ||
        device_use_writer_id(fs->device, BSFS_WRITER_ID_OFFSET, err) < 0)
        return -1;
    fs->block_size = BSFS_BLOCK_SIZE;
    fs->first_data_block = volume->superblock.first_data_block;
    fs->space.blocks = volume->superblock.blocks;
    fs->capabilities = FS_CAP_TIMES | FS_CAP_ATTRIBUTES | FS_CAP_TRASH | FS_CAP_ATOMIC_COMMITS;
    fs->retention = bsfs_decode_trailer(volume->head);
    if (fs->checking)
        return 0;
    if (read_root(fs, err) < 0 ||
        (fs->writable && (bsfs_start_numbering(fs, err) < 0 || bsfs_trash_start(fs, err) < 0)))
        return err->code == EUCLEAN ? fail_in(err, device_name(fs->device)) : -1;
    return 0;
}

static void bsfs_close(struct fs *fs)
{
    struct bsfs_volume *volume = bsfs_volume(fs);

    if (!volume)
        return;
    pages_destroy(&volume->pages);
    bsfs_positions_destroy(volume);
    number_map_destroy(&volume->folders);
    free(volume->bitmap_chain.items);
    free(volume->emptied_ids.items);
    free(volume);
}

static int describe(struct fs *fs, struct supermini_info *info, struct supermini_error *err)
{
    (void)err;
    info->variant = "userspace";
    info->label = "";
    info->name_max = BSFS_NAME_MAX;
    info->overhead_blocks = 1 + bsfs_bitmap_blocks(fs->space.blocks);
    return 0;
}

static int read_bitmap(struct fs *fs, struct supermini_error *err)
{
    if (bsfs_read_bitmap(fs, err) < 0)
        return -1;
    if (fs->checking)
        return 0;
    return bsfs_check_trailer(fs, err) < 0 ? -1 : bsfs_measure_reserve(fs, err);
}

/* The trees are copied on write, so writing the superblock's sector commits all of them at once. */
static int write_volume(struct fs *fs, enum stage stage, struct supermini_error *err)
{
    if (stage == STAGE_ALLOCATE)
        return pages_write(&bsfs_volume(fs)->pages, err);
    if (stage == STAGE_LINK)
        return bsfs_switch_roots(fs, err);
    return stage == STAGE_RELEASE ? bsfs_mark_clean(fs, err) : 0;
}

static int grow(struct fs *fs, uint64_t blocks, const struct meter *meter,
                struct supermini_error *err)
{
    (void)meter;
    if (bsfs_volume(fs)->chain_is_broken)
        return fail_damaged(err, "the bitmap's chain is broken");
    bsfs_volume(fs)->superblock.blocks = blocks;
    if (bsfs_grow_bitmap(fs, blocks, err) < 0 || bsfs_write_bitmap(fs, err) < 0 ||
        device_flush(fs->device, err) < 0 || bsfs_mark_clean(fs, err) < 0)
        return -1;
    return device_flush(fs->device, err);
}

/* The next three operations serve both ordinary directories and the trash. */

static enum next_result next(struct inode *directory, uint64_t *cursor, struct dir_entry *entry,
                             struct supermini_error *err)
{
    return (bsfs_is_trash(directory) ? bsfs_trash_next : bsfs_next)(directory, cursor, entry, err);
}

static int assign(struct inode *directory, uint64_t position, struct inode *inode,
                  struct supermini_error *err)
{
    if (bsfs_require_reserve(inode->fs, err) < 0)
        return -1;
    return bsfs_is_trash(directory)
               ? fs_all_or_nothing(inode->fs, bsfs_trash_assign(inode, err), err)
               : bsfs_assign(directory, position, inode, err);
}

static int remove_entry(struct inode *directory, uint64_t position, struct supermini_error *err)
{
    if (bsfs_volume(directory->fs)->is_below_reserve)
        return bsfs_remove_when_full(directory, position, err);

    const int result =
        (bsfs_is_trash(directory) ? bsfs_trash_remove : bsfs_remove)(directory, position, err);

    return fs_all_or_nothing(directory->fs, result, err);
}

static const struct mover mover = {
    .joins_neighbours = true,
    .hides_only_trash = true,
    .only_appends = true,
    .open_hidden = bsfs_open_trash,
    .can_move = bsfs_can_move,
    .move = bsfs_move,
    .grow = grow,
};

const struct format bsfs_format = {
    .name = "bsfs",
    .trash = &bsfs_trash,
    .mover = &mover,
    .largest_file = BSFS_FILE_MAX,
    .largest_id = UINT16_MAX,
    .recognise = bsfs_recognise,
    .plan = bsfs_plan,
    .make = bsfs_make,
    .open = bsfs_open,
    .close = bsfs_close,
    .describe = describe,
    .read_bitmap = read_bitmap,
    .write_bitmap = bsfs_write_bitmap,
    .check = bsfs_check,
    .reserve_credits = bsfs_reserve_credits,
    .check_name = bsfs_check_name,
    .find = bsfs_find,
    .next = next,
    .insert = bsfs_insert,
    .assign = assign,
    .remove = remove_entry,
    .create = bsfs_create,
    .allocate = bsfs_allocate,
    .worst_case_blocks = bsfs_worst_case_blocks,
    .shorten = bsfs_shorten,
    .map = bsfs_map,
    .measure = extents_measure,
    .run_at = extents_run_at,
    .extents = bsfs_extents,
    .prefetch = bsfs_prefetch,
    .forget = bsfs_forget,
    .write_volume = write_volume,
};
