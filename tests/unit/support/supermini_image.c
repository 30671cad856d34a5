#include "tests/unit/support/supermini_image.h"

#include "tests/unit/support/volumes.h"

static uint64_t block_size_of(const struct disk *disk)
{
    return UINT64_C(1) << disk->bytes[15];
}

uint8_t *head_named(struct disk *disk, const char *name)
{
    const char *slot = text_of("\x40%s", name);
    uint8_t *found = memmem(disk->bytes, disk->transport.size, slot, strlen(slot) + 1);

    require(found, "no entry named %s", name);
    return found - 16;
}

void flip_bit(struct disk *disk, uint64_t block)
{
    disk->bytes[block_size_of(disk) + block / 8] ^= (uint8_t)(0x80 >> block % 8);
}

uint8_t *add_extent(struct disk *disk, uint64_t block, uint64_t length)
{
    const uint64_t block_size = block_size_of(disk);
    uint8_t *extent = memset(disk->bytes + block * block_size, 0, length * block_size);

    store_le(extent, 8, UINT64_MAX);
    store_le(extent + 8, 8, length);
    for (uint64_t i = 0; i < length; i++)
        flip_bit(disk, block + i);
    return extent;
}
