#include "fs/formats/cumulo/format.h"

#include <inttypes.h>
#include <string.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/common/slotted/directory.h"
#include "fs/formats/common/slotted/format.h"
#include "fs/formats/cumulo/chain.h"
#include "fs/formats/cumulo/entry.h"

enum {
    LABEL_SIZE = 13,
    BOOT_BLOCKS = 13,
    BOOT_SECTORS = 15,
    BITMAP_OFFSET = 16,
    BITMAP_SIZE = 8192,
    ORIGIN = BITMAP_OFFSET + BITMAP_SIZE,
};

enum {
    MIN_BLOCKS = 2,
    MAX_BLOCKS = 65536,
    MAX_SECTORS = 128,
};

struct cumulo_volume {
    struct slotted_volume common;
    char label[LABEL_SIZE + 1];
};

struct geometry {
    uint64_t blocks, sectors;
};

static int write_boot(struct fs *fs, uint64_t blocks, struct supermini_error *err)
{
    uint8_t bytes[2];

    store_le(bytes, sizeof bytes, blocks);
    return device_write(fs->device, BOOT_BLOCKS, bytes, sizeof bytes, err);
}

static const struct slotted_layout layout = {
    .link_size = CUMULO_LINK_SIZE,
    .fixed_bits = MAX_BLOCKS,
    .has_dots = true,
    .decode = cumulo_decode,
    .encode = cumulo_encode,
    .load_blocks = cumulo_load_blocks,
    .grow = cumulo_grow,
    .write_boot = write_boot,
};

/* Returns 1, 0 if the device is too short or the geometry impossible, or -1. */
static int read_boot(struct device *device, uint8_t boot[BITMAP_OFFSET], struct geometry *geometry,
                     struct supermini_error *err)
{
    if (device_size(device) < ORIGIN + SECTOR_SIZE)
        return 0;
    if (device_read(device, 0, boot, BITMAP_OFFSET, err) < 0)
        return -1;

    const uint64_t blocks = load_le(boot + BOOT_BLOCKS, 2);

    *geometry = (struct geometry){blocks ? blocks : MAX_BLOCKS, boot[BOOT_SECTORS]};
    return geometry->blocks >= MIN_BLOCKS && geometry->sectors > 0;
}

static bool is_dot(const uint8_t *bytes, const char *name)
{
    const struct slot slot = slot_decode(&layout, bytes);

    return slot.use == SLOT_DIRECTORY && strcmp(slot.name, name) == 0;
}

static int cumulo_recognise(struct device *device, struct supermini_error *err)
{
    uint8_t bytes[DOTS * SLOT_SIZE];
    const int found = read_boot(device, bytes, &(struct geometry){0}, err);

    if (found <= 0)
        return found;
    if (device_read(device, ORIGIN, bytes, sizeof bytes, err) < 0)
        return -1;
    return is_dot(bytes, ".") && is_dot(bytes + SLOT_SIZE, "..");
}

/* The label starts the volume, where SuperMini has its signature. */
static int check_label(const char *label, struct supermini_error *err)
{
    for (const char *next = label; *next; next++)
        if (*next < ' ' || *next > '~' || next - label == LABEL_SIZE)
            return fail(err, EINVAL, "a label on cumulo has at most %d printable ASCII characters",
                        LABEL_SIZE);
    return strncmp(label, "supmini", strlen("supmini")) == 0
               ? fail(err, EINVAL,
                      "a label that starts with 'supmini' would pass for a SuperMini volume")
               : 0;
}

static int plan_geometry(const struct supermini_format_options *options, struct geometry *geometry,
                         struct supermini_error *err)
{
    const uint64_t room = options->size - min_u64(options->size, ORIGIN);
    const uint64_t sectors =
        options->block_size
            ? options->block_size / SECTOR_SIZE
            : min_u64(max_u64(divide_up(room / SECTOR_SIZE, MAX_BLOCKS), 1), MAX_SECTORS);

    if (options->uuid)
        return fail(err, EINVAL, "a cumulo volume has no UUID");
    if (options->block_size % SECTOR_SIZE || sectors > MAX_SECTORS)
        return fail(err, EINVAL, "a block on cumulo has 1 to %d sectors of 512 bytes", MAX_SECTORS);
    *geometry = (struct geometry){room / (sectors * SECTOR_SIZE), sectors};
    if (geometry->blocks < MIN_BLOCKS)
        return fail(err, ENOSPC, "a cumulo volume needs at least %" PRIu64 " bytes",
                    ORIGIN + MIN_BLOCKS * sectors * SECTOR_SIZE);
    if (geometry->blocks > MAX_BLOCKS)
        return fail(err, EFBIG, "a cumulo volume has at most %d blocks, which here make %s",
                    MAX_BLOCKS, size_format(MAX_BLOCKS * sectors * SECTOR_SIZE).text);
    return options->label ? check_label(options->label, err) : 0;
}

static int cumulo_plan(const struct supermini_format_options *options, struct supermini_error *err)
{
    return plan_geometry(options, &(struct geometry){0}, err);
}

/* The root's "." and ".." are written last, since they are what identifies a Cumulo volume. */
static int cumulo_make(struct device *device, const struct supermini_format_options *options,
                       struct supermini_error *err)
{
    struct slot dot = {.use = SLOT_DIRECTORY, .mtime = clock_now(options->fixed_time).seconds};
    uint8_t dots[DOTS * SLOT_SIZE];
    uint8_t head[ORIGIN] = {0};
    struct geometry geometry;

    if (plan_geometry(options, &geometry, err) < 0)
        return -1;
    if (options->label)
        memcpy(head, options->label, strlen(options->label));
    store_le(head + BOOT_BLOCKS, 2, geometry.blocks);
    head[BOOT_SECTORS] = (uint8_t)geometry.sectors;
    for (uint64_t block = 0; block < MAX_BLOCKS; block++)
        if (block == 0 || block >= geometry.blocks)
            head[BITMAP_OFFSET + block / 8] |= (uint8_t)(0x80 >> block % 8);
    for (size_t i = 0; i < DOTS; i++) {
        dot.name[i] = '.';
        slot_encode_new(&layout, dots + i * SLOT_SIZE, &dot);
    }
    if (device_write(device, 0, head, sizeof head, err) < 0 ||
        device_zero(device, ORIGIN, geometry.sectors * SECTOR_SIZE, err) < 0 ||
        device_flush(device, err) < 0)
        return -1;
    return device_write(device, ORIGIN, dots, sizeof dots, err);
}

static int cumulo_open(struct fs *fs, struct supermini_error *err)
{
    uint8_t boot[BITMAP_OFFSET];
    struct geometry geometry;
    const int found = read_boot(fs->device, boot, &geometry, err);

    if (found == 0)
        return fail_at(err, device_name(fs->device), EMEDIUMTYPE, "not a cumulo volume");
    if (found < 0)
        return -1;
    fs->origin = ORIGIN;
    fs->block_size = (uint32_t)(geometry.sectors * SECTOR_SIZE);
    fs->first_data_block = 1;
    fs->space.blocks = geometry.blocks;
    fs->space.bitmap_offset = BITMAP_OFFSET;
    fs->capabilities = FS_CAP_TIMES;
    if (slotted_open(fs, &layout, sizeof(struct cumulo_volume), err) < 0)
        return -1;
    memcpy(((struct cumulo_volume *)fs->state)->label, boot, LABEL_SIZE);
    return 0;
}

static int cumulo_describe(struct fs *fs, struct supermini_info *info, struct supermini_error *err)
{
    (void)err;
    info->variant = "plain";
    info->label = ((const struct cumulo_volume *)fs->state)->label;
    info->name_max = slotted_name_max(fs);
    return 0;
}

static uint64_t worst_case_blocks(const struct fs *fs, uint64_t bytes)
{
    return divide_up(bytes, slotted_payload(fs));
}

const struct format cumulo_format = {
    .name = "cumulo",
    .recognise = cumulo_recognise,
    .plan = cumulo_plan,
    .make = cumulo_make,
    .open = cumulo_open,
    .describe = cumulo_describe,
    .worst_case_blocks = worst_case_blocks,
    SLOTTED_OPERATIONS,
};
