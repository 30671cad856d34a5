/* The first sector of a BSFS volume: its superblock, and a trailer that only we write. */
#ifndef BSFS_ONDISK_LAYOUT_H
#define BSFS_ONDISK_LAYOUT_H

#include "fs/device/device.h"
#include "fs/vfs/retention.h"

#define BSFS_BLOCK_SIZE UINT64_C(4096)
#define BSFS_BITMAP_PART (BSFS_BLOCK_SIZE - 4) /* bytes of one bitmap block that hold bits */

enum {
    BSFS_SUPERBLOCK_SIZE = 48,
    BSFS_HEAD_SIZE = 112, /* with the trailer */
    BSFS_WRITER_ID_OFFSET = BSFS_HEAD_SIZE,
};

struct bsfs_superblock {
    uint64_t blocks;
    uint64_t first_data_block;
    uint64_t inode_root, recovery_root;
    uint32_t root_inode;
    uint32_t fingerprint; /* in the trailer */
};

static inline uint64_t bsfs_blocks_for(uint64_t bytes)
{
    return divide_up(bytes, BSFS_BLOCK_SIZE);
}

static inline uint64_t bsfs_bitmap_blocks(uint64_t blocks)
{
    return divide_up(blocks, 8 * BSFS_BITMAP_PART);
}

/* The `recognise` operation of struct format. It also accepts the variants that we cannot read. */
int bsfs_recognise(struct device *device, struct supermini_error *err);

/* Fails for an unsupported variant, and for a geometry that is invalid or exceeds the device. */
int bsfs_read_head(struct device *device, uint8_t head[BSFS_HEAD_SIZE],
                   struct bsfs_superblock *superblock, struct supermini_error *err);

/* Returns the default retention if there is no valid trailer. */
struct retention bsfs_decode_trailer(const uint8_t head[BSFS_HEAD_SIZE]);

void bsfs_encode_head(const struct bsfs_superblock *superblock, const struct retention *retention,
                      uint8_t head[BSFS_HEAD_SIZE]);

#endif
