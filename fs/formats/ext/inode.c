#include "fs/formats/ext/inode.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "fs/formats/ext/xattrs.h"

int ext_inode_read(const struct fs *fs, uint32_t number, struct ext2_inode_large *inode,
                   struct supermini_error *err)
{
    *inode = (struct ext2_inode_large){0};
    return ext_result(
        fs, ext2fs_read_inode_full(ext_filesystem(fs), number, EXT2_INODE(inode), sizeof *inode),
        err);
}

void ext_inode_hint(const struct fs *fs, uint32_t number)
{
    ext2_filsys filesystem = ext_filesystem(fs);
    const struct ext2_super_block *super = filesystem->super;

    if (number == 0 || number > super->s_inodes_count)
        return;

    const uint64_t table =
        ext2fs_inode_table_loc(filesystem, (number - 1) / super->s_inodes_per_group);
    const uint64_t within =
        (uint64_t)((number - 1) % super->s_inodes_per_group) * EXT2_INODE_SIZE(super);

    device_hint(fs->device, (table + within / fs->block_size) * fs->block_size, fs->block_size);
}

/* A large inode tells how many of the later fields it has. */
static bool has_field(const struct ext2_inode_large *inode, const uint32_t *field)
{
    return (const uint8_t *)(field + 1) - (const uint8_t *)inode <=
           EXT2_GOOD_OLD_INODE_SIZE + inode->i_extra_isize;
}

/* A time may have an "extra" word: two more bits of seconds, and the nanoseconds. */
static struct supermini_time decode_time(const struct ext2_inode_large *inode, uint32_t seconds,
                                         const uint32_t *second_word)
{
    const uint32_t extra = has_field(inode, second_word) ? *second_word : 0;

    return (struct supermini_time){
        (int32_t)seconds + ((int64_t)(extra & EXT4_EPOCH_MASK) << 32),
        (uint32_t)min_u64(extra >> EXT4_EPOCH_BITS, NANOSECONDS_PER_SECOND - 1)};
}

/* The old encoding (8-bit major and minor) is in i_block[0], and the new one in i_block[1]. */
static void decode_device(const struct ext2_inode_large *inode,
                          struct supermini_attributes *attributes)
{
    const uint32_t number = inode->i_block[0] ? inode->i_block[0] & 0xffff : inode->i_block[1];

    attributes->device_major = number >> 8 & 0xfff;
    attributes->device_minor = (number & 0xff) | (number >> 12 & 0xfff00);
}

static struct supermini_attributes decode_attributes(const struct ext2_inode_large *inode)
{
    struct supermini_attributes attributes = {
        .mode = inode->i_mode,
        .uid = inode_uid(*inode),
        .gid = inode_gid(*inode),
        .atime = decode_time(inode, inode->i_atime, &inode->i_atime_extra),
        .mtime = decode_time(inode, inode->i_mtime, &inode->i_mtime_extra),
        .ctime = decode_time(inode, inode->i_ctime, &inode->i_ctime_extra)};

    if (S_ISCHR(inode->i_mode) || S_ISBLK(inode->i_mode))
        decode_device(inode, &attributes);
    return attributes;
}

/* The first data block if the inode itself records it; else 0. */
static uint64_t first_block_of(const struct fs *fs, struct ext2_inode_large *inode)
{
    const uint8_t *root = (const uint8_t *)inode->i_block;
    const uint8_t *extent = root + sizeof(struct ext3_extent_header);

    if (!ext2fs_inode_has_valid_blocks2(ext_filesystem(fs), EXT2_INODE(inode)))
        return 0;
    if (!(inode->i_flags & EXT4_EXTENTS_FL))
        return inode->i_block[0];
    if (load_le(root + offsetof(struct ext3_extent_header, eh_depth), 2) > 0 ||
        load_le(root + offsetof(struct ext3_extent_header, eh_entries), 2) == 0)
        return 0;
    return load_le(extent + offsetof(struct ext3_extent, ee_start_hi), 2) << 32 |
           load_le(extent + offsetof(struct ext3_extent, ee_start), 4);
}

static bool is_known_kind(uint32_t mode)
{
    return S_ISREG(mode) || S_ISDIR(mode) || S_ISLNK(mode) || S_ISFIFO(mode) || S_ISSOCK(mode) ||
           S_ISCHR(mode) || S_ISBLK(mode);
}

int ext_inode_describe(const struct fs *fs, uint32_t number, struct dir_entry *entry,
                       struct supermini_error *err)
{
    struct ext2_inode_large inode;

    if (ext_inode_read(fs, number, &inode, err) < 0)
        return -1;
    if (!is_known_kind(inode.i_mode) || inode.i_links_count == 0)
        return ext_fail_damaged(err, "inode %" PRIu32 " is not in use", number);

    const int has_xattrs = ext_has_xattrs(fs, number, err);

    if (has_xattrs < 0)
        return -1;

    const bool is_directory = S_ISDIR(inode.i_mode);
    const uint64_t sectors = ext2fs_get_stat_i_blocks(ext_filesystem(fs), EXT2_INODE(&inode));

    entry->kind = is_directory ? SUPERMINI_DIRECTORY : SUPERMINI_FILE;
    entry->flags = flags_for_mode(inode.i_mode);
    entry->attributes = decode_attributes(&inode);
    entry->has_attributes = true;
    entry->size = S_ISREG(inode.i_mode) || S_ISLNK(inode.i_mode) ? EXT2_I_SIZE(&inode) : 0;
    entry->first_block = first_block_of(fs, &inode);
    entry->blocks = sectors / (fs->block_size / SECTOR_SIZE);
    entry_clear_optional(entry);
    entry->disk_number = number;
    entry->links = inode.i_links_count;
    entry->xattrs = (uint64_t)has_xattrs;
    entry->generation = inode.i_generation;
    if (has_field(&inode, &inode.i_crtime))
        entry->birth = decode_time(&inode, inode.i_crtime, &inode.i_crtime_extra);
    if (entry->size > (uint64_t)fs->block_size << 32)
        return ext_fail_damaged(err, "inode %" PRIu32 " is longer than a file can be", number);
    return 0;
}
