#include "fs/formats/bsfs/ondisk/layout.h"

#include <inttypes.h>
#include <string.h>
#include <xxhash.h>

#include "fs/base/error.h"
#include "fs/vfs/limits.h"

enum {
    SUPER_MAGIC = 0,
    SUPER_BLOCK_SIZE = 4,
    SUPER_BYTES = 8,
    SUPER_BLOCKS = 16,
    SUPER_BITMAP = 20,
    SUPER_BITMAP_BLOCKS = 24,
    SUPER_INODE_ROOT = 28,
    SUPER_RECOVERY_ROOT = 32,
    SUPER_FIRST_DATA = 36,
    SUPER_ROOT_INODE = 40,

    EARLIER_BLOCKS = 12, /* in the earlier variant, whose size has four bytes */

    TRAILER_MAGIC = 64,
    TRAILER_SECONDS = 72,
    TRAILER_SHARE = 80,
    TRAILER_NEXT_ID = 84,
    TRAILER_LATEST_ID = 88,
    TRAILER_RETAINED = 92,
    TRAILER_USED = 96,
    TRAILER_FINGERPRINT = 100,
    TRAILER_CHECKSUM = 104,
};

static const uint8_t magic[] = {'B', 'S', 'F', 'S'};
static const uint8_t trailer_magic[] = {'S', 'M', 'T', 'R', 'A', 'I', 'L', '1'};

enum variant {
    UNREADABLE = -1,
    NOT_BSFS,
    USERSPACE,
    EARLIER_USERSPACE,
    KERNEL,
};

static enum variant find_kernel_variant(struct device *device, struct supermini_error *err)
{
    static const uint8_t zeros[BSFS_BLOCK_SIZE];
    uint8_t bytes[BSFS_BLOCK_SIZE + sizeof magic];

    if (device_size(device) < sizeof bytes)
        return NOT_BSFS;
    if (device_read(device, 0, bytes, sizeof bytes, err) < 0)
        return UNREADABLE;
    return memcmp(bytes, zeros, sizeof zeros) == 0 &&
                   memcmp(bytes + sizeof zeros, magic, sizeof magic) == 0
               ? KERNEL
               : NOT_BSFS;
}

static bool sizes_agree(const uint8_t *head)
{
    return load_le(head + SUPER_BYTES, 8) / BSFS_BLOCK_SIZE == load_le(head + SUPER_BLOCKS, 4);
}

/* The two halves of a size over 4 GiB can look like the earlier variant's size and block count, so
 * the current variant wins if its own fields agree. */
static enum variant find_variant(struct device *device, uint8_t head[BSFS_HEAD_SIZE],
                                 struct supermini_error *err)
{
    if (device_size(device) < BSFS_HEAD_SIZE)
        return NOT_BSFS;
    if (device_read(device, 0, head, BSFS_HEAD_SIZE, err) < 0)
        return UNREADABLE;
    if (memcmp(head + SUPER_MAGIC, magic, sizeof magic) != 0)
        return load_le(head, 8) == 0 ? find_kernel_variant(device, err) : NOT_BSFS;

    const uint64_t size = load_le(head + EARLIER_BLOCKS, 4) * BSFS_BLOCK_SIZE;
    const bool is_earlier = size > 0 && (uint32_t)size == load_le(head + SUPER_BYTES, 4);

    return is_earlier && !sizes_agree(head) ? EARLIER_USERSPACE : USERSPACE;
}

int bsfs_recognise(struct device *device, struct supermini_error *err)
{
    uint8_t head[BSFS_HEAD_SIZE];
    const enum variant variant = find_variant(device, head, err);

    return variant == UNREADABLE ? -1 : variant != NOT_BSFS;
}

static int decode_superblock(const uint8_t *head, uint64_t device_size,
                             struct bsfs_superblock *superblock, struct supermini_error *err)
{
    const uint64_t blocks = load_le(head + SUPER_BLOCKS, 4);
    const uint64_t bitmap_blocks = load_le(head + SUPER_BITMAP_BLOCKS, 4);
    const uint64_t first_data_block = load_le(head + SUPER_FIRST_DATA, 4);

    if (load_le(head + SUPER_BLOCK_SIZE, 4) != BSFS_BLOCK_SIZE)
        return fail(err, EUCLEAN, "the superblock gives a block size other than 4096");
    if (!sizes_agree(head))
        return fail(err, EUCLEAN, "the superblock's size and its count of blocks disagree");
    if (load_le(head + SUPER_BITMAP, 4) != 1 || bitmap_blocks != bsfs_bitmap_blocks(blocks) ||
        first_data_block < 2 || first_data_block > bitmap_blocks + 1 || first_data_block >= blocks)
        return fail(err, EUCLEAN, "the superblock's bitmap does not fit its %" PRIu64 " blocks",
                    blocks);
    *superblock =
        (struct bsfs_superblock){.blocks = blocks,
                                 .first_data_block = first_data_block,
                                 .inode_root = load_le(head + SUPER_INODE_ROOT, 4),
                                 .recovery_root = load_le(head + SUPER_RECOVERY_ROOT, 4),
                                 .root_inode = (uint32_t)load_le(head + SUPER_ROOT_INODE, 4),
                                 .fingerprint = (uint32_t)load_le(head + TRAILER_FINGERPRINT, 4)};
    if (superblock->root_inode == 0)
        return fail(err, EUCLEAN, "the superblock names no root directory");
    return format_check_length(blocks * BSFS_BLOCK_SIZE, device_size, err);
}

static int check_variant(enum variant variant, struct supermini_error *err)
{
    if (variant == USERSPACE)
        return 0;
    if (variant == NOT_BSFS)
        return fail(err, EMEDIUMTYPE, "not a BSFS volume");
    return fail(err, ENOTSUP, "the %s variant of BSFS is not supported",
                variant == KERNEL ? "kernel module's" : "earlier userspace (32-bit size)");
}

int bsfs_read_head(struct device *device, uint8_t head[BSFS_HEAD_SIZE],
                   struct bsfs_superblock *superblock, struct supermini_error *err)
{
    const enum variant variant = find_variant(device, head, err);

    if (variant == UNREADABLE)
        return -1;
    return check_variant(variant, err) < 0 ||
                   decode_superblock(head, device_size(device), superblock, err) < 0
               ? fail_in(err, device_name(device))
               : 0;
}

static uint64_t trailer_checksum(const uint8_t *head)
{
    return XXH3_64bits(head + TRAILER_MAGIC, TRAILER_CHECKSUM - TRAILER_MAGIC);
}

struct retention bsfs_decode_trailer(const uint8_t head[BSFS_HEAD_SIZE])
{
    const struct retention stored = {.seconds = load_le(head + TRAILER_SECONDS, 8),
                                     .share = (uint32_t)load_le(head + TRAILER_SHARE, 4),
                                     .next_id = load_le(head + TRAILER_NEXT_ID, 4),
                                     .latest_id = load_le(head + TRAILER_LATEST_ID, 4),
                                     .blocks = load_le(head + TRAILER_RETAINED, 4),
                                     .used_when_stored = load_le(head + TRAILER_USED, 4)};

    if (memcmp(head + TRAILER_MAGIC, trailer_magic, sizeof trailer_magic) == 0 &&
        load_le(head + TRAILER_CHECKSUM, 8) == trailer_checksum(head) &&
        stored.seconds <= SUPERMINI_RETENTION_MAX && stored.share <= 100 && stored.next_id > 0)
        return stored;
    return retention_default();
}

void bsfs_encode_head(const struct bsfs_superblock *superblock, const struct retention *retention,
                      uint8_t head[BSFS_HEAD_SIZE])
{
    memset(head, 0, BSFS_HEAD_SIZE);
    memcpy(head + SUPER_MAGIC, magic, sizeof magic);
    store_le(head + SUPER_BLOCK_SIZE, 4, BSFS_BLOCK_SIZE);
    store_le(head + SUPER_BYTES, 8, superblock->blocks * BSFS_BLOCK_SIZE);
    store_le(head + SUPER_BLOCKS, 4, superblock->blocks);
    store_le(head + SUPER_BITMAP, 4, 1);
    store_le(head + SUPER_BITMAP_BLOCKS, 4, bsfs_bitmap_blocks(superblock->blocks));
    store_le(head + SUPER_INODE_ROOT, 4, superblock->inode_root);
    store_le(head + SUPER_RECOVERY_ROOT, 4, superblock->recovery_root);
    store_le(head + SUPER_FIRST_DATA, 4, superblock->first_data_block);
    store_le(head + SUPER_ROOT_INODE, 4, superblock->root_inode);

    memcpy(head + TRAILER_MAGIC, trailer_magic, sizeof trailer_magic);
    store_le(head + TRAILER_SECONDS, 8, retention->seconds);
    store_le(head + TRAILER_SHARE, 4, retention->share);
    store_le(head + TRAILER_NEXT_ID, 4, retention->next_id);
    store_le(head + TRAILER_LATEST_ID, 4, retention->latest_id);
    store_le(head + TRAILER_RETAINED, 4, min_u64(retention->blocks, UINT32_MAX));
    store_le(head + TRAILER_USED, 4, retention->used_when_stored);
    store_le(head + TRAILER_FINGERPRINT, 4, superblock->fingerprint);
    store_le(head + TRAILER_CHECKSUM, 8, trailer_checksum(head));
}
