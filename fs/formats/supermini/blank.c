#include "fs/formats/supermini/blank.h"

#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"

#define SECTOR_BITS (8 * SECTOR_SIZE)

static int check_label(const char *label, struct supermini_error *err)
{
    if (strlen(label) > SM_LABEL_MAX)
        return fail(err, EINVAL, "the label is longer than %d bytes", SM_LABEL_MAX);
    if (!sm_is_ascii(label))
        return fail(err, EINVAL, "the label of a plain volume must be ASCII");
    return 0;
}

static uint32_t largest_block_size(uint64_t volume_size)
{
    uint32_t block_size = SM_MAX_BLOCK_SIZE;

    while (block_size > SM_MIN_BLOCK_SIZE && volume_size / block_size < SM_MIN_BLOCKS)
        block_size /= 2;
    return block_size;
}

int sm_blank_plan(const struct supermini_format_options *options, struct sm_boot *boot,
                  struct supermini_error *err)
{
    const uint32_t size =
        options->block_size ? options->block_size : largest_block_size(options->size);

    if (size < SM_MIN_BLOCK_SIZE || size > SM_MAX_BLOCK_SIZE || (size & (size - 1)) != 0)
        return fail(err, EINVAL, "the block size must be 512, 1024, 2048 or 4096");
    *boot =
        (struct sm_boot){.blocks = options->size / size, .block_size = size, .root_next = SM_END};
    if (boot->blocks < SM_MIN_BLOCKS)
        return fail(err, ENOSPC,
                    "%" PRIu64 " bytes are too few: a volume needs %" PRIu64 " blocks of %" PRIu32,
                    options->size, SM_MIN_BLOCKS, size);
    if (boot->blocks > SM_MAX_BLOCKS)
        return fail(err, EFBIG,
                    "too large: with blocks of %" PRIu32 " the limit is %" PRIu64 " TiB", size,
                    SM_MAX_BLOCKS * size >> 40);
    return options->label ? check_label(options->label, err) : 0;
}

static int write_bitmap_sector(const struct sm_boot *boot, uint64_t sector, struct sm_output output,
                               struct supermini_error *err)
{
    const uint64_t first_free = sm_first_data_block(boot);
    const uint64_t first_bit = sector * SECTOR_BITS;
    uint8_t bytes[SECTOR_SIZE] = {0};

    if (first_bit >= first_free && first_bit + SECTOR_BITS <= boot->blocks)
        return 0;
    for (uint64_t i = 0; i < SECTOR_BITS; i++)
        if (first_bit + i < first_free || first_bit + i >= boot->blocks)
            bytes[i / 8] |= (uint8_t)(0x80 >> i % 8);
    return output.write(output.context, boot->block_size + sector * SECTOR_SIZE, bytes,
                        sizeof bytes, err);
}

int sm_blank_write_bitmap(const struct sm_boot *boot, struct sm_output output,
                          struct supermini_error *err)
{
    const uint64_t sectors = (sm_first_data_block(boot) - 1) * boot->block_size / SECTOR_SIZE;

    for (uint64_t sector = 0; sector < sectors; sector++)
        if (write_bitmap_sector(boot, sector, output, err) < 0)
            return -1;
    return 0;
}

int sm_blank_write_root(const struct sm_boot *boot, const char *label, struct sm_output output,
                        struct supermini_error *err)
{
    uint8_t bytes[SECTOR_SIZE] = {0};
    uint8_t *next =
        sm_entry_encode((struct sm_head){.flags = SM_DIRECTORY}, ".", bytes + SM_BOOT_SIZE);

    sm_boot_encode(boot, bytes);
    if (label && label[0])
        sm_entry_encode((struct sm_head){.flags = SM_LABEL}, label, next);
    return output.write(output.context, 0, bytes, sizeof bytes, err);
}
