#include "fs/device/gpt.h"

#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/crc32.h"
#include "fs/base/error.h"

enum {
    HEADER_LENGTH = 12,
    HEADER_CRC = 16,
    HEADER_OWN_SECTOR = 24,
    HEADER_FIRST_USABLE = 40,
    HEADER_LAST_USABLE = 48,
    HEADER_ENTRIES_SECTOR = 72,
    HEADER_ENTRY_COUNT = 80,
    HEADER_ENTRY_SIZE = 84,
    HEADER_ENTRIES_CRC = 88,
    HEADER_SIZE = 92,
};

enum {
    ENTRY_FIRST = 32,
    ENTRY_LAST = 40,
    ENTRY_NAME = 56,
    ENTRY_SIZE = 128,
};

enum {
    GUID_SIZE = 16,
    MAX_ENTRIES = 32768
};

static void decode_type(const uint8_t *guid, struct partition *part)
{
    snprintf(part->type, sizeof part->type, "%08X-%04X-%04X-%02X%02X-%02X%02X%02X%02X%02X%02X",
             (uint32_t)load_le(guid, 4), (uint16_t)load_le(guid + 4, 2),
             (uint16_t)load_le(guid + 6, 2), guid[8], guid[9], guid[10], guid[11], guid[12],
             guid[13], guid[14], guid[15]);
}

static char *put_utf8(char *text, uint32_t code)
{
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

    *text++ = (char)(leads[more] | code >> 6 * more);
    for (int i = more - 1; i >= 0; i--)
        *text++ = (char)(0x80 | (code >> 6 * i & 0x3f));
    return text;
}

/* Converts the name from UTF-16 to UTF-8. part->name must be zeroed beforehand. */
static void decode_name(const uint8_t *entry, struct partition *part)
{
    char *text = part->name;

    for (size_t at = ENTRY_NAME; at < ENTRY_SIZE && load_le(entry + at, 2); at += 2) {
        uint32_t code = (uint32_t)load_le(entry + at, 2);
        const uint32_t next = at + 2 < ENTRY_SIZE ? (uint32_t)load_le(entry + at + 2, 2) : 0;

        if ((code & 0xfc00) == 0xd800 && (next & 0xfc00) == 0xdc00) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (next & 0x3ff));
            at += 2;
        }
        text = put_utf8(text, code);
    }
}

static int add_entry(struct partition_table *table, uint32_t number, const uint8_t *entry,
                     uint64_t sector_size, struct supermini_error *err)
{
    static const uint8_t unused[GUID_SIZE];
    const uint64_t first = load_le(entry + ENTRY_FIRST, 8);
    const uint64_t last = load_le(entry + ENTRY_LAST, 8);

    if (memcmp(entry, unused, sizeof unused) == 0 || first == 0 || first > last ||
        last >= INT64_MAX / sector_size)
        return 0;

    struct partition part = {.number = number,
                             .span = {first * sector_size, (last - first + 1) * sector_size}};

    decode_type(entry, &part);
    decode_name(entry, &part);
    return array_push(&table->parts, part, err);
}

/* Validates a header, and zeroes its checksum field in doing so. */
static bool is_header(uint8_t *header, uint64_t sector, uint64_t sector_size)
{
    const uint64_t length = load_le(header + HEADER_LENGTH, 4);
    const uint64_t crc = load_le(header + HEADER_CRC, 4);

    store_le(header + HEADER_CRC, 4, 0);
    return memcmp(header, "EFI PART", 8) == 0 && length >= HEADER_SIZE && length <= sector_size &&
           crc32_of(header, length) == crc && load_le(header + HEADER_OWN_SECTOR, 8) == sector &&
           load_le(header + HEADER_ENTRY_SIZE, 4) == ENTRY_SIZE;
}

/* Records the sectors before and after the usable area, which hold the table's two copies. */
static int note_reserved(const uint8_t *header, uint64_t sectors, uint64_t sector_size,
                         struct partition_table *table, struct supermini_error *err)
{
    const uint64_t first = min_u64(load_le(header + HEADER_FIRST_USABLE, 8), sectors);
    const uint64_t end = min_u64(load_le(header + HEADER_LAST_USABLE, 8), sectors - 1) + 1;
    const struct device_span before = {0, first * sector_size};
    const struct device_span after = {end * sector_size, (sectors - end) * sector_size};

    return array_push(&table->reserved, before, err) < 0 ? -1
                                                         : array_push(&table->reserved, after, err);
}

/* Reads the copy whose header is at `sector`. Returns 1, 0 if it is missing or damaged, or -1. */
static int read_copy(struct device *disk, uint64_t sector, uint64_t sector_size,
                     struct partition_table *table, struct supermini_error *err)
{
    const uint64_t sectors = device_size(disk) / sector_size;
    uint8_t header[LARGE_SECTOR];

    if (sector >= sectors)
        return 0;
    if (device_read(disk, sector * sector_size, header, sector_size, err) < 0)
        return -1;

    const uint64_t start = load_le(header + HEADER_ENTRIES_SECTOR, 8);
    const uint64_t count = load_le(header + HEADER_ENTRY_COUNT, 4);
    const uint64_t length = count * ENTRY_SIZE;

    if (!is_header(header, sector, sector_size) || count == 0 || count > MAX_ENTRIES ||
        start >= sectors || length > (sectors - start) * sector_size)
        return 0;

    AUTO_FREE uint8_t *entries = malloc(length);

    if (!entries)
        return fail_code(err, ENOMEM);
    if (device_read(disk, start * sector_size, entries, length, err) < 0)
        return -1;
    if (crc32_of(entries, length) != load_le(header + HEADER_ENTRIES_CRC, 4))
        return 0;
    for (uint32_t i = 0; i < min_u64(count, MAX_PARTITION); i++)
        if (add_entry(table, i + 1, entries + (size_t)i * ENTRY_SIZE, sector_size, err) < 0)
            return -1;
    return note_reserved(header, sectors, sector_size, table, err) < 0 ? -1 : 1;
}

/* An image does not record its sector size, so look for the header with both sizes. */
int gpt_read(struct device *disk, struct partition_table *table, struct supermini_error *err)
{
    const struct {
        uint64_t sector, sector_size;
    } places[] = {
        {1, SECTOR_SIZE},
        {1, LARGE_SECTOR},
        {device_size(disk) / SECTOR_SIZE - 1, SECTOR_SIZE},
        {device_size(disk) / LARGE_SECTOR - 1, LARGE_SECTOR},
    };

    for (size_t i = 0; i < COUNT_OF(places); i++) {
        const int found = read_copy(disk, places[i].sector, places[i].sector_size, table, err);

        if (found != 0)
            return found < 0 ? -1 : 0;
    }
    return fail_at(err, device_name(disk), EUCLEAN,
                   "both copies of the partition table (GPT) are damaged");
}
