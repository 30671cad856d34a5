#include "fs/formats/contig/format.h"

#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/common/slotted/format.h"
#include "fs/formats/contig/run.h"

enum {
    BOOT_BLOCK_SIZE = 0,
    BOOT_RESERVED = 2,
    BOOT_BITMAP = 4,
    BOOT_TABLE = 8,
    BOOT_DATA = 12,
    BOOT_TOTAL = 16,
    BOOT_ROOT = 20,
    BOOT_ENTRIES = 24,
    BOOT_SIZE = 28,
};

enum {
    ENTRY_STATUS = 0,
    ENTRY_NAME = 1,
    ENTRY_TYPE = 17,
    ENTRY_FIRST_BLOCK = 18,
    ENTRY_SIZE = 22,
    ENTRY_BLOCKS = 26,
};

enum {
    STATUS_LIVE = 0x01,
    STATUS_REMOVED = 0xff,
    TYPE_FILE = 1,
    TYPE_DIRECTORY = 2,
};

enum {
    USUAL_BLOCK_SIZE = 4096,
    MAX_BLOCK_SIZE = 32768,
    TABLE_SHARE = 64,  /* the directory table takes this fraction of a new volume */
    SMALL_TABLE = 256, /* or this many blocks, but then at most an eighth of the volume */
    MIN_BLOCKS = 4,    /* one for each region */
};

/* The boot record, decoded. The sizes of the regions and of the root are in blocks. */
struct boot {
    uint64_t block_size, reserved, bitmap, table, total, root, entries;
};

struct contig_volume {
    struct slotted_volume common;
    struct boot boot; /* as it was opened */
};

static void decode_entry(const uint8_t bytes[SLOT_SIZE], struct slot *slot)
{
    const uint8_t type = bytes[ENTRY_TYPE];

    if (bytes[ENTRY_STATUS] == STATUS_REMOVED)
        return;
    if (type == TYPE_FILE || type == TYPE_DIRECTORY)
        slot->use = type == TYPE_FILE ? SLOT_FILE : SLOT_DIRECTORY;
    else if (bytes[ENTRY_STATUS] == STATUS_LIVE && type != 0)
        slot->use = SLOT_INVALID;
    else
        return;
    slot->first_block = load_le(bytes + ENTRY_FIRST_BLOCK, 4);
    slot->size = load_le(bytes + ENTRY_SIZE, 4);
    slot->blocks = load_le(bytes + ENTRY_BLOCKS, 4);
}

static void encode_entry(uint8_t bytes[SLOT_SIZE], const struct slot *slot)
{
    bytes[ENTRY_STATUS] = STATUS_LIVE;
    bytes[ENTRY_TYPE] = slot->use == SLOT_FILE ? TYPE_FILE : TYPE_DIRECTORY;
    store_le(bytes + ENTRY_FIRST_BLOCK, 4, slot->first_block);
    store_le(bytes + ENTRY_SIZE, 4, slot->size);
    store_le(bytes + ENTRY_BLOCKS, 4, slot->blocks);
}

static uint64_t data_start(const struct boot *boot)
{
    return boot->reserved + boot->bitmap + boot->table;
}

static uint64_t covered_blocks(const struct boot *boot)
{
    return 8 * boot->bitmap * boot->block_size;
}

static int store_boot(struct device *device, const struct boot *boot, struct supermini_error *err)
{
    uint8_t bytes[BOOT_SIZE];

    store_le(bytes + BOOT_BLOCK_SIZE, 2, boot->block_size);
    store_le(bytes + BOOT_RESERVED, 2, boot->reserved);
    store_le(bytes + BOOT_BITMAP, 4, boot->bitmap);
    store_le(bytes + BOOT_TABLE, 4, boot->table);
    store_le(bytes + BOOT_DATA, 4, boot->total - data_start(boot));
    store_le(bytes + BOOT_TOTAL, 4, boot->total);
    store_le(bytes + BOOT_ROOT, 4, boot->root);
    store_le(bytes + BOOT_ENTRIES, 4, boot->entries);
    return device_write(device, 0, bytes, sizeof bytes, err);
}

/* Returns 1, 0 if the device has no consistent boot record, or -1. */
static int load_boot(struct device *device, struct boot *boot, struct supermini_error *err)
{
    uint8_t bytes[BOOT_SIZE];

    if (device_size(device) < sizeof bytes)
        return 0;
    if (device_read(device, 0, bytes, sizeof bytes, err) < 0)
        return -1;
    *boot = (struct boot){.block_size = load_le(bytes + BOOT_BLOCK_SIZE, 2),
                          .reserved = load_le(bytes + BOOT_RESERVED, 2),
                          .bitmap = load_le(bytes + BOOT_BITMAP, 4),
                          .table = load_le(bytes + BOOT_TABLE, 4),
                          .total = load_le(bytes + BOOT_TOTAL, 4),
                          .root = load_le(bytes + BOOT_ROOT, 4),
                          .entries = load_le(bytes + BOOT_ENTRIES, 4)};
    return boot->block_size % SECTOR_SIZE == 0 && boot->reserved > 0 && boot->root > 0 &&
           boot->root <= boot->table &&
           data_start(boot) + load_le(bytes + BOOT_DATA, 4) == boot->total &&
           boot->total <= covered_blocks(boot);
}

static int write_boot(struct fs *fs, uint64_t blocks, struct supermini_error *err)
{
    const struct contig_volume *volume = fs->state;
    struct boot boot = volume->boot;

    if (blocks > covered_blocks(&boot))
        return fail(err, EFBIG,
                    "a contig volume grows only as far as its bitmap reaches, which is %" PRIu64
                    " bytes (%s)",
                    covered_blocks(&boot) * boot.block_size,
                    size_format(covered_blocks(&boot) * boot.block_size).text);
    boot.total = blocks;
    boot.root = fs->root->blocks;
    boot.entries = volume->common.entries;
    return store_boot(fs->device, &boot, err);
}

static const struct slotted_layout layout = {
    .name_offset = ENTRY_NAME,
    .removed = STATUS_REMOVED,
    .decode = decode_entry,
    .encode = encode_entry,
    .load_blocks = contig_load_blocks,
    .grow = contig_grow,
    .write_boot = write_boot,
    .counts_entries = true,
};

static int contig_recognise(struct device *device, struct supermini_error *err)
{
    return load_boot(device, &(struct boot){0}, err);
}

/* A small volume gets small blocks, since each directory takes a whole block of the table. */
static int plan_boot(const struct supermini_format_options *options, struct boot *boot,
                     struct supermini_error *err)
{
    const uint64_t usual = options->size < 32 * MIB ? SECTOR_SIZE : USUAL_BLOCK_SIZE;
    const uint64_t block_size = options->block_size ? options->block_size : usual;
    const uint64_t total = options->size / block_size;

    if (options->uuid || (options->label && options->label[0]))
        return fail(err, EINVAL, "a contig volume has no label or UUID");
    if (block_size % SECTOR_SIZE || block_size > MAX_BLOCK_SIZE)
        return fail(err, EINVAL, "a block on contig has a multiple of 512 bytes, up to %d",
                    MAX_BLOCK_SIZE);
    if (total < MIN_BLOCKS)
        return fail(err, ENOSPC, "a contig volume needs at least %" PRIu64 " bytes",
                    MIN_BLOCKS * block_size);
    if (total > UINT32_MAX)
        return fail(err, EFBIG, "a contig volume has at most %" PRIu32 " blocks", UINT32_MAX);
    *boot = (struct boot){
        .block_size = block_size,
        .reserved = 1,
        .bitmap = divide_up(total, 8 * block_size),
        .table = max_u64(divide_up(total, TABLE_SHARE), min_u64(SMALL_TABLE, total / 8)),
        .total = total,
        .root = 1};
    return 0;
}

static int contig_plan(const struct supermini_format_options *options, struct supermini_error *err)
{
    return plan_boot(options, &(struct boot){0}, err);
}

/* The boot record is written last, since it is what makes the device a volume. */
static int contig_make(struct device *device, const struct supermini_format_options *options,
                       struct supermini_error *err)
{
    struct boot boot;

    if (plan_boot(options, &boot, err) < 0)
        return -1;

    const struct run used = {0, boot.reserved + boot.bitmap + boot.root};
    struct space space = {.device = device,
                          .bitmap_offset = boot.reserved * boot.block_size,
                          .blocks = boot.total,
                          .policy = SUPERMINI_FIRST_FIT_SCAN};
    const bool failed = device_zero(device, 0, used.count * boot.block_size, err) < 0 ||
                        bitmap_init(&space.used, space.blocks, err) < 0 ||
                        space_start(&space, err) < 0 || space_take(&space, used, err) < 0 ||
                        space_write(&space, err) < 0 || device_flush(device, err) < 0;

    space_destroy(&space);
    return failed ? -1 : store_boot(device, &boot, err);
}

static int contig_open(struct fs *fs, struct supermini_error *err)
{
    struct boot boot;
    const int found = load_boot(fs->device, &boot, err);

    if (found == 0)
        return fail_at(err, device_name(fs->device), EMEDIUMTYPE, "not a contig volume");
    if (found < 0)
        return -1;
    fs->block_size = (uint32_t)boot.block_size;
    fs->root->first_block = boot.reserved + boot.bitmap;
    fs->root->blocks = boot.root;
    fs->first_data_block = fs->root->first_block + 1;
    fs->space.blocks = boot.total;
    fs->space.floor = data_start(&boot);
    fs->space.bitmap_offset = boot.reserved * boot.block_size;
    if (slotted_open(fs, &layout, sizeof(struct contig_volume), err) < 0)
        return -1;
    ((struct contig_volume *)fs->state)->boot = boot;
    slotted_volume(fs)->entries = boot.entries;
    return 0;
}

static int contig_describe(struct fs *fs, struct supermini_info *info, struct supermini_error *err)
{
    (void)err;
    info->variant = "plain";
    info->label = "";
    info->name_max = slotted_name_max(fs);
    info->overhead_blocks = fs->space.floor;
    return 0;
}

/* No number of free blocks guarantees a contiguous run, so this rules out delayed allocation. */
static uint64_t worst_case_blocks(const struct fs *fs, uint64_t bytes)
{
    (void)bytes;
    return fs->space.blocks;
}

const struct format contig_format = {
    .name = "contig",
    .recognise = contig_recognise,
    .plan = contig_plan,
    .make = contig_make,
    .open = contig_open,
    .describe = contig_describe,
    .worst_case_blocks = worst_case_blocks,
    SLOTTED_OPERATIONS,
};
