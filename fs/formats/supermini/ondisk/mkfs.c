#include "fs/formats/supermini/ondisk/mkfs.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/supermini/ondisk/journal.h"

#define SECTOR_BITS (8 * SECTOR_SIZE)

/* The layout of the system's run, in blocks. */
enum {
    SYSTEM_DIRECTORY,
    SYSTEM_HEADER,
    SYSTEM_DELETED,
    SYSTEM_BUCKET,
    SYSTEM_JOURNAL
};

_Static_assert(SYSTEM_JOURNAL + 1 == SM_SYSTEM_CLEAR_BLOCKS,
               "all but the journal's body is cleared");

uint64_t sm_system_blocks(const struct sm_boot *boot, uint64_t journal_room)
{
    return SYSTEM_JOURNAL + divide_up(sm_journal_size(boot, journal_room), boot->block_size);
}

uint64_t sm_system_usual_blocks(const struct sm_boot *boot)
{
    return sm_system_blocks(
        boot,
        min_u64(max_u64(boot->blocks * boot->block_size / 256, SM_JOURNAL_LEAST), SM_JOURNAL_MOST));
}

static int plan_system(struct sm_mkfs *mkfs, struct supermini_error *err)
{
    const struct sm_boot *boot = &mkfs->boot;

    mkfs->system = (struct run){sm_first_data_block(boot),
                                mkfs->options->plain ? 0 : sm_system_usual_blocks(boot)};
    if (mkfs->system.count <= boot->blocks / 2)
        return 0;
    return fail(
        err, ENOSPC,
        "an extended volume needs at least %s; --plain makes a smaller one, without a journal",
        size_format(round_up(2 * mkfs->system.count * boot->block_size, KIB)).text);
}

static int check_label(const char *label, bool plain, struct supermini_error *err)
{
    if (strlen(label) > SM_LABEL_MAX)
        return fail(err, EINVAL, "the label is longer than %d bytes", SM_LABEL_MAX);
    if (plain && !sm_is_ascii(label))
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

int sm_mkfs_plan(const struct supermini_format_options *options, struct sm_mkfs *mkfs,
                 struct supermini_error *err)
{
    struct sm_boot *boot = &mkfs->boot;
    const uint32_t size =
        options->block_size ? options->block_size : largest_block_size(options->size);

    if (options->version > SM_VERSION)
        return fail(err, EINVAL, "the extended format has the versions 1 to %d", SM_VERSION);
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
    if (options->label && check_label(options->label, options->plain, err) < 0)
        return -1;
    mkfs->options = options;
    return plan_system(mkfs, err);
}

uint64_t sm_mkfs_clear_length(const struct sm_mkfs *mkfs)
{
    return (mkfs->system.start + min_u64(mkfs->system.count, SM_SYSTEM_CLEAR_BLOCKS)) *
           mkfs->boot.block_size;
}

static int write_bitmap_sector(const struct sm_mkfs *mkfs, uint64_t sector, struct sm_output output,
                               struct supermini_error *err)
{
    const struct sm_boot *boot = &mkfs->boot;
    const uint64_t first_free = run_end(mkfs->system);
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

/* Starts a directory of one block, and returns its first free slot. */
static uint8_t *start_directory(uint8_t *sector, uint64_t block, uint64_t parent)
{
    uint8_t *next =
        sm_entry_encode((struct sm_head){SM_DIRECTORY, 0, block}, ".", sector + SM_HEADER_SIZE);

    return sm_entry_encode((struct sm_head){SM_DIRECTORY, 0, parent}, "..", next);
}

int sm_system_write(const struct sm_boot *boot, struct run run,
                    const struct supermini_format_options *options, bool is_private,
                    struct sm_output output, struct supermini_error *err)
{
    const uint64_t at = run.start;
    const uint64_t journal_blocks = run.count - SYSTEM_JOURNAL;
    const uint64_t journal_size = journal_blocks * boot->block_size - SM_HEADER_SIZE;
    uint8_t sectors[SM_SYSTEM_CLEAR_BLOCKS][SECTOR_SIZE] = {0};
    uint8_t *next = start_directory(sectors[SYSTEM_DIRECTORY], at, 0);
    struct sm_system_header header;

    if (sm_system_header_init(&header, options, err) < 0)
        return -1;
    if (is_private)
        header.root.mode &= S_IFMT | S_IRWXU;
    sm_system_header_encode(&header);
    memcpy(sectors[SYSTEM_HEADER] + SM_HEADER_SIZE, header.stored, sizeof header.stored);
    next = sm_entry_encode(
        (struct sm_head){SM_SYSTEM_FILE_FLAGS, sizeof header.stored, at + SYSTEM_HEADER},
        SM_HEADER_NAME, next);
    next =
        sm_entry_encode((struct sm_head){SM_SYSTEM_FILE_FLAGS, journal_size, at + SYSTEM_JOURNAL},
                        SM_JOURNAL_NAME, next);
    sm_entry_encode((struct sm_head){SM_SYSTEM_DIRECTORY_FLAGS, 0, at + SYSTEM_DELETED},
                    SM_DELETED_NAME, next);
    next = start_directory(sectors[SYSTEM_DELETED], at + SYSTEM_DELETED, at);
    sm_entry_encode((struct sm_head){SM_DIRECTORY, 0, at + SYSTEM_BUCKET}, "1", next);
    start_directory(sectors[SYSTEM_BUCKET], at + SYSTEM_BUCKET, at + SYSTEM_DELETED);
    for (uint64_t i = 0; i < COUNT_OF(sectors); i++) {
        sm_header_encode((struct sm_header){SM_END, i == SYSTEM_JOURNAL ? journal_blocks : 1},
                         sectors[i]);
        if (output.write(output.context, (at + i) * boot->block_size, sectors[i], SECTOR_SIZE,
                         err) < 0)
            return -1;
    }
    return 0;
}

int sm_mkfs_write_body(const struct sm_mkfs *mkfs, struct sm_output output,
                       struct supermini_error *err)
{
    const struct sm_boot *boot = &mkfs->boot;
    const uint64_t sectors = (sm_first_data_block(boot) - 1) * boot->block_size / SECTOR_SIZE;

    for (uint64_t sector = 0; sector < sectors; sector++)
        if (write_bitmap_sector(mkfs, sector, output, err) < 0)
            return -1;
    return mkfs->system.count
               ? sm_system_write(boot, mkfs->system, mkfs->options, false, output, err)
               : 0;
}

int sm_mkfs_write_root(const struct sm_mkfs *mkfs, struct sm_output output,
                       struct supermini_error *err)
{
    const char *label = mkfs->options->label;
    uint8_t bytes[SECTOR_SIZE] = {0};
    uint8_t *next =
        sm_entry_encode((struct sm_head){.flags = SM_DIRECTORY}, ".", bytes + SM_BOOT_SIZE);

    sm_boot_encode(&mkfs->boot, bytes);
    if (mkfs->system.count > 0)
        next = sm_entry_encode((struct sm_head){SM_SYSTEM_DIRECTORY_FLAGS, 0, mkfs->system.start},
                               SM_SYSTEM_NAME, next);
    if (label && label[0])
        sm_entry_encode((struct sm_head){.flags = SM_LABEL}, label, next);
    return output.write(output.context, 0, bytes, sizeof bytes, err);
}
