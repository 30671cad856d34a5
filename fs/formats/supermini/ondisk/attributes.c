#include "fs/formats/supermini/ondisk/attributes.h"

#include <string.h>
#include <sys/stat.h>
#include <xxhash.h>

enum {
    MODE = 0,
    UID = 2,
    GID = 6,
    ATIME = 10,
    MTIME = 22,
    CTIME = 34,
    MAJOR = 46,
    MINOR = 50
};

/* Offsets in the payload: the slots' contents joined together, without each slot's type byte. */
enum {
    TAG = 0,
    BODY = 2,
    CHECKSUM = 56,
    PAYLOAD_SIZE = 60
};

_Static_assert(BODY + SM_ATTRIBUTES_SIZE == CHECKSUM &&
                   PAYLOAD_SIZE == SM_ATTRIBUTE_SLOTS * SM_NAME_PART_SIZE,
               "the attributes fill their slots");

static const uint8_t tag[] = {'x', 'a'};

void sm_time_encode(struct supermini_time time, uint8_t *bytes)
{
    store_le(bytes, 8, (uint64_t)time.seconds);
    store_le(bytes + 8, 4, time.nanoseconds);
}

bool sm_time_decode(const uint8_t *bytes, struct supermini_time *time)
{
    *time = (struct supermini_time){(int64_t)load_le(bytes, 8), (uint32_t)load_le(bytes + 8, 4)};
    return time->nanoseconds < NANOSECONDS_PER_SECOND;
}

void sm_attributes_encode(const struct supermini_attributes *attributes,
                          uint8_t bytes[SM_ATTRIBUTES_SIZE])
{
    store_le(bytes + MODE, 2, attributes->mode);
    store_le(bytes + UID, 4, attributes->uid);
    store_le(bytes + GID, 4, attributes->gid);
    sm_time_encode(attributes->atime, bytes + ATIME);
    sm_time_encode(attributes->mtime, bytes + MTIME);
    sm_time_encode(attributes->ctime, bytes + CTIME);
    store_le(bytes + MAJOR, 4, attributes->device_major);
    store_le(bytes + MINOR, 4, attributes->device_minor);
}

static bool is_kind_of_file(uint32_t mode)
{
    return S_ISREG(mode) || S_ISLNK(mode) || S_ISFIFO(mode) || S_ISSOCK(mode) || S_ISCHR(mode) ||
           S_ISBLK(mode);
}

bool sm_attributes_decode(const uint8_t bytes[SM_ATTRIBUTES_SIZE], bool is_directory,
                          struct supermini_attributes *attributes)
{
    *attributes =
        (struct supermini_attributes){.mode = (uint32_t)load_le(bytes + MODE, 2),
                                      .uid = (uint32_t)load_le(bytes + UID, 4),
                                      .gid = (uint32_t)load_le(bytes + GID, 4),
                                      .device_major = (uint32_t)load_le(bytes + MAJOR, 4),
                                      .device_minor = (uint32_t)load_le(bytes + MINOR, 4)};
    return sm_time_decode(bytes + ATIME, &attributes->atime) &&
           sm_time_decode(bytes + MTIME, &attributes->mtime) &&
           sm_time_decode(bytes + CTIME, &attributes->ctime) &&
           (is_directory ? S_ISDIR(attributes->mode) : is_kind_of_file(attributes->mode));
}

void sm_payload_split(const uint8_t *payload, uint64_t count, uint8_t *slots)
{
    for (uint64_t i = 0; i < count; i++, slots += SM_SLOT_SIZE) {
        slots[0] = SM_SLOT_DELETED;
        memcpy(slots + 1, payload + i * SM_NAME_PART_SIZE, SM_NAME_PART_SIZE);
    }
}

bool sm_payload_join(const uint8_t *slots, uint64_t count, uint8_t *payload)
{
    for (uint64_t i = 0; i < count; i++, slots += SM_SLOT_SIZE) {
        if (slots[0] != SM_SLOT_DELETED)
            return false;
        memcpy(payload + i * SM_NAME_PART_SIZE, slots + 1, SM_NAME_PART_SIZE);
    }
    return true;
}

uint64_t sm_entry_seed(const uint8_t *head, const char *name)
{
    return XXH64(name, strlen(name), XXH64(head, SM_SLOT_SIZE, 0));
}

static uint32_t checksum(const uint8_t *payload, const uint8_t *head, const char *name)
{
    return (uint32_t)XXH64(payload, CHECKSUM, sm_entry_seed(head, name));
}

void sm_attribute_slots_encode(const struct supermini_attributes *attributes, const uint8_t *head,
                               const char *name, uint8_t *slots)
{
    uint8_t payload[PAYLOAD_SIZE];

    memcpy(payload + TAG, tag, sizeof tag);
    sm_attributes_encode(attributes, payload + BODY);
    store_le(payload + CHECKSUM, 4, checksum(payload, head, name));
    sm_payload_split(payload, SM_ATTRIBUTE_SLOTS, slots);
}

bool sm_attribute_slots_decode(const uint8_t *slots, const uint8_t *head, const char *name,
                               struct supermini_attributes *attributes)
{
    uint8_t payload[PAYLOAD_SIZE];

    return sm_payload_join(slots, SM_ATTRIBUTE_SLOTS, payload) &&
           memcmp(payload + TAG, tag, sizeof tag) == 0 &&
           load_le(payload + CHECKSUM, 4) == checksum(payload, head, name) &&
           sm_attributes_decode(payload + BODY, head[0] & SM_DIRECTORY, attributes);
}
