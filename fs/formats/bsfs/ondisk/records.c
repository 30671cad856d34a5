#include "fs/formats/bsfs/ondisk/records.h"

#include <string.h>

#include "fs/base/name.h"

enum {
    INODE_NUMBER = 0,
    INODE_BYTES = 4,
    INODE_TYPE = 8,
    INODE_BLOCKS = 12,
    INODE_OWNERS = 16,
    INODE_LINKS = 22,
    INODE_CREATED = 24,
    INODE_MODIFIED = 28,
    INODE_ACCESSED = 32,
    INODE_STORAGE = 36,

    ENTRY_INODE = 0,
    ENTRY_TYPE = 4,
    ENTRY_NAME = 12,

    SPAN_LOGICAL = 0,
    SPAN_START = 4,
    SPAN_LENGTH = 8,

    RECOVERY_ID = 0,
    RECOVERY_DELETED = 8,
    RECOVERY_PARENT = 16,
    RECOVERY_NAME = 20,
    RECOVERY_INODE = 276,
    RECOVERY_TYPE = 280,
    RECOVERY_MARK = 281, /* our addition; padding to other programs */
    RECOVERY_OWNERS = 282,
    RECOVERY_BYTES = 288,
    RECOVERY_BLOCKS = 292,
    RECOVERY_STORAGE = 296,
    RECOVERY_UNTIL = 496,

    MARK_FOLDER = 'F',
    MARK_CUT_FOLDER = 'C',
};

static uint32_t load_32(const uint8_t *bytes)
{
    return (uint32_t)load_le(bytes, 4);
}

/* The hash is djb2, over signed bytes. */
struct btree_key bsfs_name_key(const char *name)
{
    uint32_t hash = 5381;

    for (size_t i = 0; i < BTREE_NAME_SIZE && name[i]; i++)
        hash = hash * 33 + (uint8_t)name[i] - ((uint8_t)name[i] < 128 ? 0U : 256U);
    return (struct btree_key){hash, name};
}

static struct btree_key key_by_number(const uint8_t *record)
{
    return btree_number(load_32(record));
}

static struct btree_key key_by_name(const uint8_t *record)
{
    return bsfs_name_key((const char *)record + ENTRY_NAME);
}

const struct btree_kind bsfs_inodes = {"inode", BSFS_INODE_SIZE, key_by_number};
const struct btree_kind bsfs_entries = {"directory", BSFS_ENTRY_SIZE, key_by_name};
const struct btree_kind bsfs_spans = {"bspan", BSFS_SPAN_SIZE, key_by_number};
const struct btree_kind bsfs_recoveries = {"recovery", BSFS_RECOVERY_SIZE, key_by_number};

/* Inodes and recovery entries have these two groups of fields in common. */
static void decode_shared(const uint8_t *owners, const uint8_t *storage, struct bsfs_inode *inode)
{
    inode->uid = (uint16_t)load_le(owners, 2);
    inode->gid = (uint16_t)load_le(owners + 2, 2);
    inode->permissions = (uint16_t)load_le(owners + 4, 2);
    memcpy(inode->slots, storage, sizeof inode->slots);
    inode->root = load_32(storage + sizeof inode->slots);
}

static void encode_shared(const struct bsfs_inode *inode, uint8_t *owners, uint8_t *storage)
{
    store_le(owners, 2, inode->uid);
    store_le(owners + 2, 2, inode->gid);
    store_le(owners + 4, 2, inode->permissions);
    memcpy(storage, inode->slots, sizeof inode->slots);
    store_le(storage + sizeof inode->slots, 4, inode->root);
}

void bsfs_inode_decode(const uint8_t *record, struct bsfs_inode *inode)
{
    *inode = (struct bsfs_inode){.number = load_32(record + INODE_NUMBER),
                                 .size = load_32(record + INODE_BYTES),
                                 .blocks = load_32(record + INODE_BLOCKS),
                                 .type = record[INODE_TYPE],
                                 .created = load_32(record + INODE_CREATED),
                                 .modified = load_32(record + INODE_MODIFIED),
                                 .accessed = load_32(record + INODE_ACCESSED)};
    decode_shared(record + INODE_OWNERS, record + INODE_STORAGE, inode);
}

void bsfs_inode_encode(const struct bsfs_inode *inode, uint8_t *record)
{
    memset(record, 0, BSFS_INODE_SIZE);
    store_le(record + INODE_NUMBER, 4, inode->number);
    store_le(record + INODE_BYTES, 4, inode->size);
    record[INODE_TYPE] = inode->type;
    store_le(record + INODE_BLOCKS, 4, inode->blocks);
    store_le(record + INODE_LINKS, 2, 1);
    store_le(record + INODE_CREATED, 4, inode->created);
    store_le(record + INODE_MODIFIED, 4, inode->modified);
    store_le(record + INODE_ACCESSED, 4, inode->accessed);
    encode_shared(inode, record + INODE_OWNERS, record + INODE_STORAGE);
}

static void copy_text(char *to, const void *from, size_t most)
{
    *(char *)mempcpy(to, from, strnlen(from, most)) = '\0';
}

void bsfs_entry_decode(const uint8_t *record, struct bsfs_entry *entry)
{
    entry->inode = load_32(record + ENTRY_INODE);
    entry->type = record[ENTRY_TYPE];
    copy_text(entry->name, record + ENTRY_NAME, BTREE_NAME_SIZE);
}

void bsfs_entry_encode(const char *name, uint32_t inode, uint8_t type, uint8_t *record)
{
    memset(record, 0, BSFS_ENTRY_SIZE);
    store_le(record + ENTRY_INODE, 4, inode);
    record[ENTRY_TYPE] = type;
    copy_text((char *)record + ENTRY_NAME, name, BTREE_NAME_SIZE);
}

struct extent bsfs_span_decode(const uint8_t *record)
{
    return (struct extent){.logical = load_32(record + SPAN_LOGICAL),
                           .run = {load_32(record + SPAN_START), load_le(record + SPAN_LENGTH, 2)}};
}

void bsfs_span_encode(struct extent span, uint8_t *record)
{
    memset(record, 0, BSFS_SPAN_SIZE);
    store_le(record + SPAN_LOGICAL, 4, span.logical);
    store_le(record + SPAN_START, 4, span.run.start);
    store_le(record + SPAN_LENGTH, 2, span.run.count);
}

void bsfs_recovery_decode(const uint8_t *record, struct bsfs_recovery *recovery)
{
    *recovery = (struct bsfs_recovery){.id = load_32(record + RECOVERY_ID),
                                       .parent = load_32(record + RECOVERY_PARENT),
                                       .deleted_at = (int64_t)load_le(record + RECOVERY_DELETED, 8),
                                       .kept_until = (int64_t)load_le(record + RECOVERY_UNTIL, 8),
                                       .file = {.number = load_32(record + RECOVERY_INODE),
                                                .size = load_32(record + RECOVERY_BYTES),
                                                .blocks = load_32(record + RECOVERY_BLOCKS),
                                                .type = BSFS_FILE}};
    decode_shared(record + RECOVERY_OWNERS, record + RECOVERY_STORAGE, &recovery->file);
    copy_text(recovery->name, record + RECOVERY_NAME, BSFS_FORMER_NAME_SIZE);

    const size_t taken = strlen(recovery->name) + 1;
    const uint8_t mark = record[RECOVERY_MARK];

    if ((mark != MARK_FOLDER && mark != MARK_CUT_FOLDER) || taken >= BSFS_FORMER_NAME_SIZE)
        return;
    copy_text(recovery->folder, record + RECOVERY_NAME + taken, BSFS_FORMER_NAME_SIZE - taken);
    recovery->folder_is_whole = mark == MARK_FOLDER;
}

void bsfs_recovery_encode(const struct bsfs_recovery *recovery, uint8_t *record)
{
    const size_t length = strlen(recovery->name);

    memset(record, 0, BSFS_RECOVERY_SIZE);
    store_le(record + RECOVERY_ID, 4, recovery->id);
    store_le(record + RECOVERY_DELETED, 8, (uint64_t)recovery->deleted_at);
    store_le(record + RECOVERY_PARENT, 4, recovery->parent);
    memcpy(record + RECOVERY_NAME, recovery->name, length);
    memcpy(record + RECOVERY_NAME + length + 1, recovery->folder, strlen(recovery->folder));
    store_le(record + RECOVERY_INODE, 4, recovery->file.number);
    record[RECOVERY_TYPE] = BSFS_FILE;
    if (recovery->folder_is_whole || recovery->folder[0])
        record[RECOVERY_MARK] = recovery->folder_is_whole ? MARK_FOLDER : MARK_CUT_FOLDER;
    store_le(record + RECOVERY_BYTES, 4, recovery->file.size);
    store_le(record + RECOVERY_BLOCKS, 4, recovery->file.blocks);
    store_le(record + RECOVERY_UNTIL, 8, (uint64_t)recovery->kept_until);
    encode_shared(&recovery->file, record + RECOVERY_OWNERS, record + RECOVERY_STORAGE);
}

bool bsfs_name_is_valid(const char *name)
{
    const size_t length = strlen(name);

    return length <= BSFS_NAME_MAX && name_is_valid(name, length);
}

void bsfs_recovery_set_path(struct bsfs_recovery *recovery, const char *path)
{
    const char *end = strrchr(path, '/');
    const char *name = end ? end + 1 : path;
    const size_t name_length = strnlen(name, BSFS_NAME_MAX);
    const size_t room = BSFS_FORMER_NAME_SIZE - 2 - name_length;

    memcpy(recovery->name, name, name_length);
    recovery->folder_is_whole = !end || (size_t)(end - path) <= room;
    if (!recovery->folder_is_whole)
        end = memrchr(path, '/', room + 1);
    memcpy(recovery->folder, path, end ? (size_t)(end - path) : 0);
}

bool bsfs_has_slots(const struct bsfs_inode *inode)
{
    for (size_t i = 0; i < BSFS_SLOTS; i++)
        if (bsfs_span_decode(inode->slots[i]).run.count > 0)
            return true;
    return false;
}

void bsfs_clear_slots(struct bsfs_inode *inode)
{
    for (size_t i = 0; i < BSFS_SLOTS; i++)
        store_le(inode->slots[i] + SPAN_LENGTH, 2, 0);
}

uint32_t bsfs_time(int64_t seconds)
{
    return seconds < 0 ? 0 : (uint32_t)min_u64((uint64_t)seconds, UINT32_MAX);
}
