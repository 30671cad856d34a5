#include "fs/formats/supermini/ondisk/layout.h"

#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/vfs/limits.h"

static const uint8_t magic[] = {'s', 'u', 'p', 'm', 'i', 'n', 'i'};

enum {
    BOOT_BLOCKS = 7,
    BOOT_BLOCK_SHIFT = 15,
    BOOT_EXTENT = 16,
    BOOT_ROOT_NEXT = 24,

    HEADER_NEXT = 0,
    HEADER_BLOCKS = 8,

    HEAD_SIZE = 1, /* 7 bytes */
    HEAD_FIRST_BLOCK = 8,
};

bool sm_has_magic(const uint8_t bytes[SM_BOOT_SIZE])
{
    return memcmp(bytes, magic, sizeof magic) == 0;
}

static int check_length(const struct sm_boot *boot, uint64_t device_size,
                        struct supermini_error *err)
{
    if (boot->blocks < SM_MIN_BLOCKS)
        return fail(err, EUCLEAN, "the boot record is damaged: it counts %" PRIu64 " blocks",
                    boot->blocks);
    if (boot->blocks > SM_MAX_BLOCKS)
        return fail(err, EFBIG, "the boot record counts %" PRIu64 " blocks; the limit is %" PRIu64,
                    boot->blocks, SM_MAX_BLOCKS);
    return format_check_length(boot->blocks * boot->block_size, device_size, err);
}

int sm_boot_decode(const uint8_t bytes[SM_BOOT_SIZE], uint64_t device_size, struct sm_boot *boot,
                   struct supermini_error *err)
{
    const int shift = bytes[BOOT_BLOCK_SHIFT];

    if (!sm_has_magic(bytes))
        return fail(err, EMEDIUMTYPE, "not a SuperMini volume");
    if (device_size < SM_BOOT_SIZE)
        return fail(err, EUCLEAN, "truncated: it ends within the boot record");
    if (shift < __builtin_ctz(SM_MIN_BLOCK_SIZE) || shift > __builtin_ctz(SM_MAX_BLOCK_SIZE))
        return fail(err, EUCLEAN, "the boot record is damaged: its block size is 2^%d", shift);
    *boot = (struct sm_boot){.blocks = load_le(bytes + BOOT_BLOCKS, 8),
                             .block_size = UINT32_C(1) << shift,
                             .boot_extent = load_le(bytes + BOOT_EXTENT, 8),
                             .root_next = load_le(bytes + BOOT_ROOT_NEXT, 8)};
    return check_length(boot, device_size, err);
}

void sm_boot_encode(const struct sm_boot *boot, uint8_t bytes[SM_BOOT_SIZE])
{
    memcpy(bytes, magic, sizeof magic);
    store_le(bytes + BOOT_BLOCKS, 8, boot->blocks);
    bytes[BOOT_BLOCK_SHIFT] = (uint8_t)__builtin_ctz(boot->block_size);
    store_le(bytes + BOOT_EXTENT, 8, boot->boot_extent);
    store_le(bytes + BOOT_ROOT_NEXT, 8, boot->root_next);
}

uint64_t sm_first_data_block(const struct sm_boot *boot)
{
    return 1 + divide_up(boot->blocks, 8 * (uint64_t)boot->block_size);
}

struct sm_header sm_header_decode(const uint8_t bytes[SM_HEADER_SIZE])
{
    return (struct sm_header){load_le(bytes + HEADER_NEXT, 8), load_le(bytes + HEADER_BLOCKS, 8)};
}

void sm_header_encode(struct sm_header header, uint8_t bytes[SM_HEADER_SIZE])
{
    store_le(bytes + HEADER_NEXT, 8, header.next);
    store_le(bytes + HEADER_BLOCKS, 8, header.blocks);
}

struct sm_head sm_head_decode(const uint8_t slot[SM_SLOT_SIZE])
{
    return (struct sm_head){slot[0], load_le(slot + HEAD_SIZE, 7),
                            load_le(slot + HEAD_FIRST_BLOCK, 8)};
}

void sm_head_encode(struct sm_head head, uint8_t slot[SM_SLOT_SIZE])
{
    slot[0] = head.flags;
    store_le(slot + HEAD_SIZE, 7, head.size);
    store_le(slot + HEAD_FIRST_BLOCK, 8, head.first_block);
}

uint64_t sm_entry_slots(const char *name)
{
    return 1 + divide_up(strlen(name), SM_NAME_PART_SIZE);
}

uint8_t *sm_entry_encode(struct sm_head head, const char *name, uint8_t *slots)
{
    sm_head_encode(head, slots);
    for (slots += SM_SLOT_SIZE; *name; slots += SM_SLOT_SIZE) {
        const size_t length = strnlen(name, SM_NAME_PART_SIZE);

        memset(slots, 0, SM_SLOT_SIZE);
        slots[0] = SM_SLOT_NAME;
        memcpy(slots + 1, name, length);
        name += length;
    }
    return slots;
}

bool sm_is_ascii(const char *name)
{
    for (; *name; name++)
        if ((uint8_t)*name > 0x7f)
            return false;
    return true;
}
