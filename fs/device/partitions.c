#include "fs/device/partitions.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/base/host.h"
#include "fs/device/gpt.h"

enum {
    SLOTS_OFFSET = 446,
    SLOT_SIZE = 16,
    SLOTS = 4,
    SIGNATURE_OFFSET = 510,
    SIGNATURE = 0xaa55,
    BOOTABLE = 0x80,
    TYPE_GPT = 0xee,
    FIRST_LOGICAL = 5,
    MAX_LINKS = 1024, /* extended boot records in one chain, including empty ones */
};

/* An entry of an MBR or EBR. Its start and count are in sectors. */
struct slot {
    uint8_t flag, type;
    uint64_t start, count;
};

/* The MBR, or an extended boot record (EBR): one link in an extended partition's chain. */
struct boot_record {
    struct slot slots[SLOTS];
};

struct mbr_reader {
    struct device *disk;
    struct partition_table *table;
    uint64_t sector_size;
    uint32_t next_logical;
};

static bool is_extended(struct slot slot)
{
    return slot.count > 0 && (slot.type == 0x05 || slot.type == 0x0f || slot.type == 0x85);
}

/* Returns 1, 0 if there is no boot record at that offset, or -1. */
static int read_record(struct device *disk, uint64_t offset, struct boot_record *record,
                       struct supermini_error *err)
{
    uint8_t bytes[SECTOR_SIZE];

    if (offset + sizeof bytes > device_size(disk))
        return 0;
    if (device_read(disk, offset, bytes, sizeof bytes, err) < 0)
        return -1;
    for (size_t i = 0; i < SLOTS; i++) {
        const uint8_t *slot = bytes + SLOTS_OFFSET + i * SLOT_SIZE;

        record->slots[i] =
            (struct slot){slot[0], slot[4], load_le(slot + 8, 4), load_le(slot + 12, 4)};
    }
    return load_le(bytes + SIGNATURE_OFFSET, 2) == SIGNATURE;
}

/* Skips a partition with start 0: writing to it would overwrite its own boot record. */
static int add_slot(const struct mbr_reader *reader, uint32_t number, uint64_t origin,
                    struct slot slot, struct supermini_error *err)
{
    struct partition part = {
        .number = number,
        .span = {(origin + slot.start) * reader->sector_size, slot.count * reader->sector_size},
        .is_extended = is_extended(slot)};

    snprintf(part.type, sizeof part.type, "%02x", slot.type);
    return slot.count > 0 && slot.start > 0 && number <= MAX_PARTITION
               ? array_push(&reader->table->parts, part, err)
               : 0;
}

/* An EBR's last two slots often hold garbage, so they count only if they lie within the link. */
static int add_logicals(struct mbr_reader *reader, const struct boot_record *record,
                        struct slot link, struct supermini_error *err)
{
    for (size_t i = 0; i < SLOTS; i++) {
        const struct slot slot = record->slots[i];

        if (slot.count > 0 && !is_extended(slot) &&
            (i < 2 || slot.start + slot.count <= link.count) &&
            add_slot(reader, reader->next_logical++, link.start, slot, err) < 0)
            return -1;
    }
    return 0;
}

/* A logical partition's start is relative to its EBR, and an EBR's to the extended partition. */
static int follow_chain(struct mbr_reader *reader, struct slot extended,
                        struct supermini_error *err)
{
    struct boot_record record;
    struct slot link = extended;

    for (int links = 0; links < MAX_LINKS; links++) {
        const struct device_span sector = {link.start * reader->sector_size, reader->sector_size};
        const int found = read_record(reader->disk, sector.start, &record, err);
        size_t next = 0;

        if (found <= 0)
            return found;
        if (array_push(&reader->table->reserved, sector, err) < 0 ||
            add_logicals(reader, &record, link, err) < 0)
            return -1;
        while (next < SLOTS && !is_extended(record.slots[next]))
            next++;
        if (next == SLOTS)
            return 0;
        link = record.slots[next];
        link.start += extended.start;
    }
    return fail_at(err, device_name(reader->disk), EUCLEAN,
                   "the chain of logical partitions loops, or has over %d links", MAX_LINKS);
}

static int read_mbr(struct device *disk, const struct boot_record *record,
                    struct partition_table *table, struct supermini_error *err)
{
    const uint64_t sector_size = host_sector_size(device_location(disk));
    struct mbr_reader reader = {disk, table, sector_size ? sector_size : SECTOR_SIZE,
                                FIRST_LOGICAL};

    table->guesses_sector_size = sector_size == 0;
    for (uint32_t i = 0; i < SLOTS; i++)
        if (add_slot(&reader, i + 1, 0, record->slots[i], err) < 0)
            return -1;
    for (size_t i = 0; i < SLOTS; i++)
        if (is_extended(record->slots[i]) && record->slots[i].start > 0 &&
            follow_chain(&reader, record->slots[i], err) < 0)
            return -1;
    return 0;
}

int partitions_read(struct device *disk, struct partition_table *table, struct supermini_error *err)
{
    struct boot_record record;
    const int found = read_record(disk, 0, &record, err);
    bool protects_gpt = false;

    *table = (struct partition_table){0};
    if (found <= 0)
        return found;
    for (size_t i = 0; i < SLOTS; i++) {
        /* A filesystem's boot sector has the signature too, and code or text in this place. */
        if (record.slots[i].flag & ~BOOTABLE)
            return 0;
        protects_gpt |= record.slots[i].type == TYPE_GPT;
    }
    table->scheme = protects_gpt ? "gpt" : "mbr";
    return protects_gpt ? gpt_read(disk, table, err) : read_mbr(disk, &record, table, err);
}

void partitions_destroy(struct partition_table *table)
{
    free(table->parts.items);
    free(table->reserved.items);
}

static bool overlap(struct device_span a, struct device_span b)
{
    return a.start < b.start + b.size && b.start < a.start + a.size;
}

int partitions_check_overlap(const struct partition_table *table, const struct partition *part,
                             struct supermini_error *err)
{
    for (size_t i = 0; i < table->parts.count; i++) {
        const struct partition *other = &table->parts.items[i];

        if (other != part && !other->is_extended && overlap(part->span, other->span))
            return fail(err, EINVAL, "overlaps partition %" PRIu32 ", so it can only be read",
                        other->number);
    }
    for (size_t i = 0; i < table->reserved.count; i++)
        if (overlap(part->span, table->reserved.items[i]))
            return fail(err, EINVAL, "overlaps the partition table, so it can only be read");
    return 0;
}
