#include "fs/formats/supermini/ondisk/inode.h"

#include <string.h>
#include <sys/stat.h>
#include <xxhash.h>

#include "fs/formats/supermini/ondisk/attributes.h"

/* Offsets in the payload: the slots' contents joined together, without each slot's type byte. */
enum {
    TAG = 0,
    SLOTS = 1,
    CHECKSUM = 2,
    NUMBER = 6,
    XATTRS = 12,
    BLOCKS = 18,
    BIRTH = 23,
    ATTRIBUTES = 35,
    SUBDIRECTORIES = 81, /* this and the map's two fields lie where a device has its numbers */
    MAP_BLOCK = 81,
    MAP_SUM = 86,
    FLAGS = 90,
    IS_SPARSE = 91,
    SIZE = 92,
    FIRST_BLOCK = 100,
    NAMES = 108,
    LINKS = 112,
    DIRECTORIES = 116,
    POSITIONS = 124,
    PAYLOAD_MOST = (SM_HOME_SLOTS + SM_UNKNOWN_SLOTS_MOST) * SM_NAME_PART_SIZE,
};

/* No deleted slot starts so: a name has no slash, and no file is as large as these bytes say. */
static const uint8_t hidden_mark[] = {SM_SLOT_DELETED, '/', 'h', 'i', 'd', 'd', 'e', 'n'};

static uint64_t known_slots(enum sm_tag tag)
{
    return sm_is_home(tag) ? SM_HOME_SLOTS : SM_INODE_SLOTS;
}

uint64_t sm_inode_record_slots(const struct sm_inode_record *record)
{
    return known_slots(record->tag) + record->unknown.slots;
}

static bool is_device(uint32_t mode)
{
    return S_ISCHR(mode) || S_ISBLK(mode);
}

static void encode_inode(const struct sm_inode_record *record, uint8_t *payload)
{
    struct supermini_attributes attributes = record->attributes;

    if (!is_device(attributes.mode))
        attributes.device_major = attributes.device_minor = 0;
    store_le(payload + XATTRS, 6, record->xattrs);
    store_le(payload + BLOCKS, 5, record->blocks);
    sm_time_encode(record->birth, payload + BIRTH);
    sm_attributes_encode(&attributes, payload + ATTRIBUTES);
    if (S_ISDIR(attributes.mode)) {
        store_le(payload + SUBDIRECTORIES, 4, record->subdirectories);
    } else if (!is_device(attributes.mode)) {
        store_le(payload + MAP_BLOCK, 5, record->map.block);
        store_le(payload + MAP_SUM, 4, record->map.sum);
    }
}

static void encode_home(const struct sm_inode_record *record, uint8_t *payload)
{
    payload[FLAGS] = record->head.flags;
    payload[IS_SPARSE] = record->is_sparse;
    store_le(payload + SIZE, 8, record->head.size);
    store_le(payload + FIRST_BLOCK, 8, record->head.first_block);
    store_le(payload + NAMES, 4, record->names);
    store_le(payload + LINKS, 4, record->links);
    store_le(payload + DIRECTORIES, 8, record->places.directory);
    store_le(payload + POSITIONS, 8, record->places.position);
}

/* It is taken with zeros in its own place. */
static uint32_t checksum(const uint8_t *payload, const uint8_t *first, const char *name)
{
    return (uint32_t)XXH64(payload, payload[SLOTS] * SM_NAME_PART_SIZE, sm_entry_seed(first, name));
}

static void hide(uint8_t *slots, uint64_t count)
{
    memcpy(slots, hidden_mark, sizeof hidden_mark);
    store_le(slots + sizeof hidden_mark, 8, count - 1);
    for (uint64_t i = 1; i < count; i++)
        slots[i * SM_SLOT_SIZE] = SM_SLOT_DELETED;
}

uint64_t sm_inode_entry_encode(const struct sm_head *head, const char *name,
                               const struct sm_inode_record *record, uint8_t *slots)
{
    uint8_t *rest = sm_entry_encode(head ? *head : (struct sm_head){0}, name, slots);
    uint8_t payload[PAYLOAD_MOST] = {(uint8_t)record->tag, (uint8_t)sm_inode_record_slots(record)};

    if (!head)
        hide(slots, sm_entry_slots(name));
    store_le(payload + NUMBER, 6, record->number);
    if (record->tag != SM_TAG_LINK)
        encode_inode(record, payload);
    if (sm_is_home(record->tag))
        encode_home(record, payload);
    memcpy(payload + known_slots(record->tag) * SM_NAME_PART_SIZE, record->unknown.bytes,
           record->unknown.slots * SM_NAME_PART_SIZE);
    store_le(payload + CHECKSUM, 4, checksum(payload, slots, name));
    sm_payload_split(payload, payload[SLOTS], rest);
    return sm_entry_slots(name) + payload[SLOTS];
}

static bool decode_inode(const uint8_t *payload, bool is_directory, struct sm_inode_record *record)
{
    struct supermini_attributes *attributes = &record->attributes;

    record->xattrs = load_le(payload + XATTRS, 6);
    record->blocks = load_le(payload + BLOCKS, 5);
    if (!sm_time_decode(payload + BIRTH, &record->birth) ||
        !sm_attributes_decode(payload + ATTRIBUTES, is_directory, attributes))
        return false;
    if (is_device(attributes->mode))
        return true;
    attributes->device_major = attributes->device_minor = 0;
    if (is_directory)
        record->subdirectories = (uint32_t)load_le(payload + SUBDIRECTORIES, 4);
    else
        record->map = (struct sm_map_root){load_le(payload + MAP_BLOCK, 5),
                                           (uint32_t)load_le(payload + MAP_SUM, 4)};
    return record->subdirectories < INT32_MAX;
}

static bool decode_home(const uint8_t *payload, struct sm_inode_record *record)
{
    record->head = (struct sm_head){SM_FILE | (payload[FLAGS] & SM_ATTRIBUTES),
                                    load_le(payload + SIZE, 8), load_le(payload + FIRST_BLOCK, 8)};
    record->is_sparse = payload[IS_SPARSE];
    record->names = (uint32_t)load_le(payload + NAMES, 4);
    record->links = (uint32_t)load_le(payload + LINKS, 4);
    record->places =
        (struct sm_place){load_le(payload + DIRECTORIES, 8), load_le(payload + POSITIONS, 8)};
    return record->links <= record->names && (record->tag == SM_TAG_HOME || record->xattrs == 0) &&
           (record->is_sparse ? record->map.block != 0 && record->head.size <= INT64_MAX
                              : record->head.size <= SM_MAX_BLOCKS * SM_MAX_BLOCK_SIZE);
}

static bool agrees_with_head(const struct sm_inode_record *home, const uint8_t *first)
{
    const struct sm_head head = sm_head_decode(first);

    return sm_is_hidden_mark(first) || (head.first_block == home->head.first_block &&
                                        head.size == (home->is_sparse ? 0 : home->head.size));
}

static bool decode_payload(const uint8_t *payload, const uint8_t *first,
                           struct sm_inode_record *record)
{
    const bool is_directory = first[0] & SM_DIRECTORY;

    *record = (struct sm_inode_record){.tag = payload[TAG], .number = load_le(payload + NUMBER, 6)};
    record->unknown.slots = (uint8_t)(payload[SLOTS] - known_slots(record->tag));
    memcpy(record->unknown.bytes, payload + known_slots(record->tag) * SM_NAME_PART_SIZE,
           record->unknown.slots * SM_NAME_PART_SIZE);
    if (record->number <= SM_ROOT_NUMBER)
        return false;
    if (record->tag == SM_TAG_INODE)
        return !sm_is_hidden_mark(first) && decode_inode(payload, is_directory, record);
    return !is_directory && (record->tag == SM_TAG_LINK ||
                             (sm_is_home(record->tag) && decode_inode(payload, false, record) &&
                              decode_home(payload, record) && agrees_with_head(record, first)));
}

static bool read_payload(const uint8_t *slots, uint64_t most, uint8_t payload[PAYLOAD_MOST])
{
    if (most == 0 || !sm_payload_join(slots, 1, payload))
        return false;

    const uint64_t known = known_slots(payload[TAG]);

    return payload[SLOTS] >= known &&
           payload[SLOTS] <= min_u64(known + SM_UNKNOWN_SLOTS_MOST, most) &&
           sm_payload_join(slots, payload[SLOTS], payload);
}

bool sm_inode_record_decode(const uint8_t *slots, uint64_t most, const uint8_t *first,
                            const char *name, struct sm_inode_record *record)
{
    uint8_t payload[PAYLOAD_MOST];

    if (read_payload(slots, most, payload)) {
        const uint64_t stored = load_le(payload + CHECKSUM, 4);

        store_le(payload + CHECKSUM, 4, 0);
        if (stored == checksum(payload, first, name) && decode_payload(payload, first, record))
            return true;
    }
    record->tag = SM_TAG_NONE;
    return false;
}

bool sm_is_hidden_mark(const uint8_t slot[SM_SLOT_SIZE])
{
    return memcmp(slot, hidden_mark, sizeof hidden_mark) == 0;
}

uint64_t sm_hidden_name(const uint8_t *slots, uint64_t most, char name[SUPERMINI_NAME_MAX + 1])
{
    const uint64_t count = load_le(slots + sizeof hidden_mark, 8);
    char joined[SUPERMINI_NAME_MAX + SM_NAME_PART_SIZE + 1];

    name[0] = '\0';
    if (count >= most || count > divide_up(SUPERMINI_NAME_MAX, SM_NAME_PART_SIZE) ||
        !sm_payload_join(slots + SM_SLOT_SIZE, count, (uint8_t *)joined))
        return 0;
    joined[count * SM_NAME_PART_SIZE] = '\0';
    if (strlen(joined) > SUPERMINI_NAME_MAX || sm_entry_slots(joined) != count + 1)
        return 0;
    memcpy(name, joined, strlen(joined) + 1);
    return count + 1;
}
