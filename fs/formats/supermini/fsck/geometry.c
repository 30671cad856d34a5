/* fsck: detects a corrupt boot record. If its geometry is wrong then sound files look damaged, and
 * repairing them would destroy data that one corrected byte brings back. */
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/fsck/checker.h"

static int refuse(const struct fs *fs, struct supermini_error *err)
{
    error_prefix(err, "the boot record is damaged, so nothing can be repaired safely");
    return fail_in(err, device_name(fs->device));
}

int sm_check_block_size(const struct fs *fs, struct supermini_error *err)
{
    if (bitmap_all(&fs->space.used, (struct run){0, fs->first_data_block}, true))
        return 0;
    for (uint64_t size = 2 * (uint64_t)fs->block_size; size <= SM_MAX_BLOCK_SIZE; size *= 2) {
        uint8_t first_bits;

        if (device_size(fs->device) / size != fs->space.blocks)
            continue;
        if (device_read(fs->device, size, &first_bits, 1, err) < 0)
            return -1;
        if (first_bits >= 0xc0) {
            error_set(err, EUCLEAN, "its block size is %" PRIu32 ", but the bitmap is at %" PRIu64,
                      fs->block_size, size);
            return refuse(fs, err);
        }
    }
    return 0;
}

int sm_check_block_count(const struct fs *fs, uint64_t block, uint64_t bytes,
                         struct supermini_error *err)
{
    const uint64_t device_blocks = device_size(fs->device) / fs->block_size;
    uint8_t stored[SM_HEADER_SIZE];

    if (block < fs->first_data_block || block >= device_blocks)
        return 0;
    if (device_read(fs->device, block * fs->block_size, stored, sizeof stored, err) < 0)
        return -1;

    const struct sm_header header = sm_header_decode(stored);

    if (header.next != SM_END || header.blocks != sm_blocks_for(fs, bytes) ||
        header.blocks > device_blocks - block || block + header.blocks <= fs->space.blocks)
        return 0;
    error_set(err, EUCLEAN,
              "it counts %" PRIu64 " of the device's %" PRIu64
              " blocks, but a sound extent ends at %" PRIu64,
              fs->space.blocks, device_blocks, block + header.blocks);
    return refuse(fs, err);
}
