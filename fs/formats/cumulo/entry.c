#include "fs/formats/cumulo/entry.h"

#include <time.h>

enum {
    ENTRY_TYPE = 17,
    ENTRY_SIZE = 18,
    ENTRY_CREATED = 22,
    ENTRY_MODIFIED = 26,
    ENTRY_FIRST_BLOCK = 30,
};

enum {
    TYPE_DIRECTORY,
    TYPE_FILE
};

#define FIRST_YEAR 2000
#define EARLIEST INT64_C(946684800) /* the start of that year */
#define LATEST INT64_C(4985971199)  /* the end of 2127 */

/* From the top bit: year (7), month (4), day (5), seconds / 2 (5), minutes (6), hours (5). */
static int64_t decode_time(uint32_t bits)
{
    struct tm time = {.tm_year = (int)(bits >> 25) + FIRST_YEAR - 1900,
                      .tm_mon = (int)(bits >> 21 & 15) - 1,
                      .tm_mday = (int)(bits >> 16 & 31),
                      .tm_sec = (int)(bits >> 11 & 31) * 2,
                      .tm_min = (int)(bits >> 5 & 63),
                      .tm_hour = (int)(bits & 31)};

    return time.tm_mon < 0 ? EARLIEST : timegm(&time);
}

static uint32_t encode_time(int64_t seconds)
{
    const time_t nearest = seconds < EARLIEST ? EARLIEST : seconds > LATEST ? LATEST : seconds;
    struct tm time;

    gmtime_r(&nearest, &time);
    return (uint32_t)(time.tm_year + 1900 - FIRST_YEAR) << 25 | (uint32_t)(time.tm_mon + 1) << 21 |
           (uint32_t)time.tm_mday << 16 | (uint32_t)(time.tm_sec / 2) << 11 |
           (uint32_t)time.tm_min << 5 | (uint32_t)time.tm_hour;
}

void cumulo_decode(const uint8_t bytes[SLOT_SIZE], struct slot *slot)
{
    if (bytes[0] == 0)
        return;
    slot->use = bytes[ENTRY_TYPE] == TYPE_FILE        ? SLOT_FILE
                : bytes[ENTRY_TYPE] == TYPE_DIRECTORY ? SLOT_DIRECTORY
                                                      : SLOT_INVALID;
    slot->size = load_le(bytes + ENTRY_SIZE, 4);
    slot->mtime = decode_time((uint32_t)load_le(bytes + ENTRY_MODIFIED, 4));
    slot->first_block = load_le(bytes + ENTRY_FIRST_BLOCK, 2);
}

void cumulo_encode(uint8_t bytes[SLOT_SIZE], const struct slot *slot)
{
    const uint32_t time = encode_time(slot->mtime);

    bytes[ENTRY_TYPE] = slot->use == SLOT_FILE ? TYPE_FILE : TYPE_DIRECTORY;
    store_le(bytes + ENTRY_SIZE, 4, slot->size);
    if (load_le(bytes + ENTRY_CREATED, 4) == 0)
        store_le(bytes + ENTRY_CREATED, 4, time);
    store_le(bytes + ENTRY_MODIFIED, 4, time);
    store_le(bytes + ENTRY_FIRST_BLOCK, 2, slot->first_block);
}
