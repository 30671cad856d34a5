#include "fs/formats/bsfs/core/mkfs.h"

#include <inttypes.h>
#include <unistd.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/formats/bsfs/core/bitmap_chain.h"
#include "fs/formats/bsfs/ondisk/records.h"

enum {
    ROOT_INODE = 1,
    LEAST_BLOCKS = 64, /* a smaller volume would be all reserve */
};

int bsfs_plan(const struct supermini_format_options *options, struct supermini_error *err)
{
    if (options->uuid || (options->label && options->label[0]))
        return fail(err, EINVAL, "a bsfs volume has no label or UUID");
    if (options->block_size && options->block_size != BSFS_BLOCK_SIZE)
        return fail(err, EINVAL, "a block on bsfs has %" PRIu64 " bytes", BSFS_BLOCK_SIZE);
    if (options->size / BSFS_BLOCK_SIZE < LEAST_BLOCKS)
        return fail(err, ENOSPC, "a bsfs volume needs at least %" PRIu64 " bytes",
                    LEAST_BLOCKS * BSFS_BLOCK_SIZE);
    if (options->size / BSFS_BLOCK_SIZE > UINT32_MAX)
        return fail(err, EFBIG, "a bsfs volume has at most %" PRIu32 " blocks", UINT32_MAX);
    return 0;
}

static int write_leaf(struct device *device, uint64_t block, const struct btree_kind *kind,
                      const uint8_t *records, size_t count, struct supermini_error *err)
{
    uint8_t bytes[BSFS_BLOCK_SIZE];

    btree_encode_leaf(kind, records, count, bytes);
    return device_write(device, block * BSFS_BLOCK_SIZE, bytes, sizeof bytes, err);
}

/* The root belongs to whoever runs mkfs, so that an ordinary user can write to the volume. */
static int write_root(struct device *device, uint64_t block, const int64_t *fixed_time,
                      struct supermini_error *err)
{
    const uint32_t now = bsfs_time(clock_now(fixed_time).seconds);
    const bool owner_fits = geteuid() <= UINT16_MAX && getegid() <= UINT16_MAX;
    const struct bsfs_inode root = {.number = ROOT_INODE,
                                    .type = BSFS_DIRECTORY,
                                    .uid = owner_fits ? (uint16_t)geteuid() : 0,
                                    .gid = owner_fits ? (uint16_t)getegid() : 0,
                                    .permissions = 0755,
                                    .created = now,
                                    .modified = now,
                                    .accessed = now,
                                    .root = block + 1};
    uint8_t inode[BSFS_INODE_SIZE];
    uint8_t dots[2][BSFS_ENTRY_SIZE];

    bsfs_inode_encode(&root, inode);
    bsfs_entry_encode(".", ROOT_INODE, BSFS_DIRECTORY, dots[0]);
    bsfs_entry_encode("..", ROOT_INODE, BSFS_DIRECTORY, dots[1]);
    if (write_leaf(device, block, &bsfs_inodes, inode, 1, err) < 0)
        return -1;
    return write_leaf(device, root.root, &bsfs_entries, dots[0], 2, err);
}

/* The superblock is written last, since it is what makes the device a volume. */
int bsfs_make(struct device *device, const struct supermini_format_options *options,
              struct supermini_error *err)
{
    const uint64_t blocks = options->size / BSFS_BLOCK_SIZE;
    const uint64_t first = 1 + bsfs_bitmap_blocks(blocks);
    const struct bsfs_superblock superblock = {
        .blocks = blocks, .first_data_block = first, .inode_root = first, .root_inode = ROOT_INODE};
    const struct retention retention = retention_default();
    uint8_t head[BSFS_HEAD_SIZE];

    bsfs_encode_head(&superblock, &retention, head);
    if (device_zero(device, 0, BSFS_BLOCK_SIZE, err) < 0 ||
        bsfs_make_bitmap(device, blocks, first + 2, err) < 0 ||
        write_root(device, first, options->fixed_time, err) < 0 || device_flush(device, err) < 0)
        return -1;
    return device_write(device, 0, head, sizeof head, err);
}
