#include "fs/formats/ext/format.h"

#include <stdlib.h>
#include <string.h>

#include "fs/formats/ext/contents.h"
#include "fs/formats/ext/directory.h"
#include "fs/formats/ext/inode.h"
#include "fs/formats/ext/xattrs.h"
#include "fs/vfs/limits.h"

#define SUPER_FIELD(bytes, field)                                                                  \
    load_le((bytes) + offsetof(struct ext2_super_block, field),                                    \
            sizeof(((struct ext2_super_block *)NULL)->field))

/* If the device is too short to have a superblock, the bytes are zeros. */
static int read_superblock(struct device *device, uint8_t bytes[SUPERBLOCK_SIZE],
                           struct supermini_error *err)
{
    memset(bytes, 0, SUPERBLOCK_SIZE);
    return device_size(device) < SUPERBLOCK_OFFSET + SUPERBLOCK_SIZE
               ? 0
               : device_read(device, SUPERBLOCK_OFFSET, bytes, SUPERBLOCK_SIZE, err);
}

/* The two-byte magic is too weak a test by itself, and an external journal has it too. */
static bool is_ext(const uint8_t super[SUPERBLOCK_SIZE])
{
    return SUPER_FIELD(super, s_magic) == EXT2_SUPER_MAGIC &&
           SUPER_FIELD(super, s_log_block_size) <=
               EXT2_MAX_BLOCK_LOG_SIZE - EXT2_MIN_BLOCK_LOG_SIZE &&
           !(SUPER_FIELD(super, s_feature_incompat) & EXT3_FEATURE_INCOMPAT_JOURNAL_DEV);
}

static int ext_recognise(struct device *device, struct supermini_error *err)
{
    uint8_t super[SUPERBLOCK_SIZE];

    return read_superblock(device, super, err) < 0 ? -1 : is_ext(super);
}

/* Runs first, because libext2fs allocates memory for whatever size the superblock claims. */
static int check_superblock(struct device *device, struct supermini_error *err)
{
    uint8_t super[SUPERBLOCK_SIZE];

    if (read_superblock(device, super, err) < 0)
        return -1;
    if (!is_ext(super))
        return fail(err, EMEDIUMTYPE, "not an ext2, ext3 or ext4 volume");

    const bool is_wide = SUPER_FIELD(super, s_feature_incompat) & EXT4_FEATURE_INCOMPAT_64BIT;
    const uint64_t blocks = SUPER_FIELD(super, s_blocks_count) |
                            (is_wide ? SUPER_FIELD(super, s_blocks_count_hi) << 32 : 0);
    uint64_t length;

    if (__builtin_mul_overflow(blocks, KIB << SUPER_FIELD(super, s_log_block_size), &length))
        length = UINT64_MAX;
    return format_check_length(length, device_size(device), err);
}

static const char *warning_for(struct ext2_super_block *super)
{
    if (ext2fs_has_feature_journal_needs_recovery(super))
        return "its journal needs recovery, so the latest changes are missing or incomplete; it is "
               "still mounted, or needs e2fsck";
    return super->s_state & EXT2_ERROR_FS ? "it is marked as having errors, and needs e2fsck"
                                          : NULL;
}

static int read_root(struct fs *fs, struct supermini_error *err)
{
    struct dir_entry entry;

    if (ext_inode_describe(fs, EXT2_ROOT_INO, &entry, err) < 0)
        return -1;
    if (entry.kind != SUPERMINI_DIRECTORY)
        return ext_fail_damaged(err, "its root is no directory");
    inode_take_entry(fs->root, &entry);
    return 0;
}

static int open_volume(struct fs *fs, struct supermini_error *err)
{
    struct ext_volume *volume = fs->state = calloc(1, sizeof *volume);

    if (!volume)
        return fail_code(err, ENOMEM);
    volume->channel.device = fs->device;
    if (check_superblock(fs->device, err) < 0 || ext_channel_open(&volume->channel, err) < 0)
        return -1;

    struct ext2_super_block *super = ext_filesystem(fs)->super;

    memcpy(volume->label, super->s_volume_name, EXT2_LABEL_LEN);
    fs->block_size = ext_filesystem(fs)->blocksize;
    fs->first_data_block = super->s_first_data_block + 1;
    fs->space.blocks = ext2fs_blocks_count(super);
    fs->capabilities = FS_CAP_TIMES | FS_CAP_ATTRIBUTES | FS_CAP_SYMLINKS | FS_CAP_SPECIAL_FILES |
                       FS_CAP_HARD_LINKS | FS_CAP_HOLES | FS_CAP_XATTRS | FS_CAP_NUMBERS;
    fs->warning = warning_for(super);
    return read_root(fs, err);
}

static int ext_open(struct fs *fs, struct supermini_error *err)
{
    if (open_volume(fs, err) == 0)
        return 0;
    return device_is_broken(fs->device) ? -1 : fail_in(err, device_name(fs->device));
}

static void ext_close(struct fs *fs)
{
    if (fs->state)
        ext_channel_close(&ext_volume(fs)->channel);
    free(fs->state);
}

/* Tells ext2, ext3 and ext4 apart as blkid does. */
static const char *variant_of(struct ext2_super_block *super)
{
    const uint32_t old_incompatible = EXT2_FEATURE_INCOMPAT_FILETYPE |
                                      EXT3_FEATURE_INCOMPAT_RECOVER | EXT2_FEATURE_INCOMPAT_META_BG;
    const uint32_t old_readable =
        EXT2_FEATURE_RO_COMPAT_SPARSE_SUPER | EXT2_FEATURE_RO_COMPAT_LARGE_FILE;

    if (super->s_feature_incompat & ~old_incompatible || super->s_feature_ro_compat & ~old_readable)
        return "ext4";
    return ext2fs_has_feature_journal(super) ? "ext3" : "ext2";
}

/* Linux brings the superblock's own count up to date only when it unmounts the volume. */
static uint32_t count_free_inodes(ext2_filsys filesystem)
{
    uint64_t count = 0;

    for (dgrp_t group = 0; group < filesystem->group_desc_count; group++)
        count += ext2fs_bg_free_inodes_count(filesystem, group);
    return (uint32_t)min_u64(count, filesystem->super->s_inodes_count);
}

static int ext_describe(struct fs *fs, struct supermini_info *info, struct supermini_error *err)
{
    struct ext2_super_block *super = ext_filesystem(fs)->super;

    (void)err;
    info->variant = variant_of(super);
    info->label = ext_volume(fs)->label;
    info->name_max = EXT2_NAME_LEN;
    info->inodes = super->s_inodes_count;
    info->free_inodes = count_free_inodes(ext_filesystem(fs));
    memcpy(info->uuid, super->s_uuid, sizeof info->uuid);
    return 0;
}

static int copy_bitmap(struct fs *fs, ext2fs_block_bitmap theirs, struct supermini_error *err)
{
    const blk64_t last = fs->space.blocks - 1;
    blk64_t end = 0;

    for (blk64_t start = 0, from = fs->first_data_block; start <= last; from = start) {
        if (from > last || ext2fs_find_first_zero_block_bitmap2(theirs, from, last, &end))
            end = last + 1;
        if (bitmap_fill(&fs->space.used, (struct run){start, end - start}, true, err) < 0)
            return -1;
        if (end > last || ext2fs_find_first_set_block_bitmap2(theirs, end, last, &start))
            break;
    }
    return 0;
}

static int ext_read_bitmap(struct fs *fs, struct supermini_error *err)
{
    ext2_filsys filesystem = ext_filesystem(fs);

    filesystem->default_bitmap_type = EXT2FS_BMAP64_RBTREE;
    if (ext_result(fs, ext2fs_read_block_bitmap(filesystem), err) < 0)
        return -1;

    const int result = copy_bitmap(fs, filesystem->block_map, err);

    ext2fs_free_block_bitmap(filesystem->block_map);
    filesystem->block_map = NULL;
    return result;
}

static void ext_forget(struct inode *inode, bool is_orphan)
{
    struct ext_inode *state = inode->state;

    (void)is_orphan;
    if (state)
        ext_directory_free(state->directory);
    ext_contents_free(state);
    inode->state = NULL;
}

const struct format ext_format = {
    .name = "ext",
    .aliases = (const char *const[]){"ext2", "ext3", "ext4", NULL},
    .tools = "mke2fs and " EXT_CHECKER,
    .checker = EXT_CHECKER,
    .recognise = ext_recognise,
    .open = ext_open,
    .close = ext_close,
    .describe = ext_describe,
    .read_bitmap = ext_read_bitmap,
    .find = ext_find,
    .next = ext_next,
    .get_xattrs = ext_get_xattrs,
    .map = ext_map,
    .measure = extents_measure,
    .run_at = extents_run_at,
    .extents = ext_extents,
    .prefetch = ext_prefetch,
    .forget = ext_forget,
};
