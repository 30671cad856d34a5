#include "fs/formats/supermini/core/directory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/supermini/core/gaps.h"
#include "fs/formats/supermini/core/places.h"
#include "fs/formats/supermini/ondisk/attributes.h"

uint64_t sm_skip_header(const struct inode *inode, uint64_t slot)
{
    const sm_chain *chain = &sm_inode(inode)->chain;
    const uint64_t per_block = sm_slots_in(inode->fs, 1);

    if (inode == inode->fs->root && slot < SM_BOOT_SIZE / SM_SLOT_SIZE)
        return SM_BOOT_SIZE / SM_SLOT_SIZE;
    if (slot % SM_SECTOR_SLOTS != 0 || slot % per_block != 0)
        return slot;

    const size_t index = sm_chain_find_block(inode->fs, chain, slot / per_block);

    return slot + (chain->items[index].blocks_before == slot / per_block);
}

/* Reads the name slots from `slot` on, and sets record->end. False if the name is too long. */
static bool read_name(const struct inode *inode, uint64_t slot, struct sm_record *record,
                      char *name)
{
    const struct sm_directory *directory = sm_inode(inode)->directory;
    bool padded = false;
    size_t length = 0;
    bool whole = true;

    for (record->end = slot;; record->end = ++slot) {
        slot = sm_skip_header(inode, slot);
        if (slot >= directory->slots || *sm_slot(directory, slot) != SM_SLOT_NAME)
            break;

        const char *part = (const char *)sm_slot(directory, slot) + 1;
        const size_t size = padded ? 0 : strnlen(part, SM_NAME_PART_SIZE);
        const size_t kept = min_u64(size, SUPERMINI_NAME_MAX - length);

        memcpy(name + length, part, kept);
        length += kept;
        whole &= kept == size;
        padded = size < SM_NAME_PART_SIZE;
    }
    name[length] = '\0';
    return whole;
}

static enum sm_record_type classify(uint8_t flags, const char *name, bool whole)
{
    if ((flags & SM_KINDS) == SM_LABEL)
        return SM_RECORD_LABEL;

    const size_t length = strlen(name);

    if (name_is_dot(name, length))
        return flags & SM_DIRECTORY ? SM_RECORD_DOT : SM_RECORD_BAD_NAME;
    return whole && name_is_valid(name, length) ? SM_RECORD_ENTRY : SM_RECORD_BAD_NAME;
}

/* An entry without attributes belongs to the root's owner, and dates from when the volume became
 * extended. On a plain volume the owner and the times are 0. In version 2 such an entry may be a
 * damaged one, so it is private. Without the header, any volume may be of that version. */
static struct supermini_attributes default_attributes(const struct fs *fs,
                                                      const struct dir_entry *entry)
{
    const struct supermini_time time = {.seconds = sm_volume(fs)->system.header.created};
    const uint32_t usual = entry->kind == SUPERMINI_DIRECTORY ? S_IFDIR | 0755 : S_IFREG | 0644;
    const bool is_private = sm_needs_records(fs) || sm_volume(fs)->system_damage.code;
    const uint32_t mode = is_private ? usual & (S_IFMT | S_IRWXU) : usual;

    return (struct supermini_attributes){
        .mode = entry->flags & SM_READ_ONLY ? mode & ~(uint32_t)S_IWUSR : mode,
        .uid = fs->root->attributes.uid,
        .gid = fs->root->attributes.gid,
        .atime = time,
        .mtime = time,
        .ctime = time};
}

/* Without the header, fsck cannot know the version. The records vouch for themselves. */
static bool may_have_records(const struct fs *fs)
{
    return sm_has(fs, SM_INODES) || sm_volume(fs)->system_damage.code;
}

static void take_inode_record(const struct sm_inode_record *stored, struct dir_entry *entry)
{
    const bool is_home = sm_is_home(stored->tag);

    entry->role = is_home ? ROLE_HOME : stored->tag == SM_TAG_LINK ? ROLE_LINK : ROLE_INODE;
    entry->has_extra =
        entry->role == ROLE_INODE && (stored->xattrs || stored->map.block || stored->unknown.slots);
    entry->has_attributes = true;
    entry->attributes = stored->attributes;
    entry->disk_number = stored->number;
    entry->xattrs = stored->xattrs;
    entry->birth = stored->birth;
    entry->blocks = stored->blocks;
    entry->links = is_home                              ? stored->links
                   : entry->kind == SUPERMINI_DIRECTORY ? 2 + stored->subdirectories
                                                        : 1;
    if (entry->role == ROLE_INODE)
        return;
    entry->flags = stored->head.flags & SM_ATTRIBUTES;
    entry->size = stored->head.size;
    entry->first_block = stored->head.first_block;
}

static bool read_inode_record(const struct inode *inode, struct sm_record *record,
                              struct dir_entry *entry)
{
    const struct sm_directory *directory = sm_inode(inode)->directory;

    record->inode.tag = SM_TAG_NONE;
    if (!may_have_records(inode->fs) || record->type != SM_RECORD_ENTRY ||
        record->end != entry->position + sm_entry_slots(entry->name) ||
        !sm_inode_record_decode(sm_slot(directory, record->end), directory->slots - record->end,
                                sm_slot(directory, entry->position), entry->name, &record->inode))
        return false;
    record->end += sm_inode_record_slots(&record->inode);
    take_inode_record(&record->inode, entry);
    return true;
}

static void read_attributes(const struct inode *inode, struct sm_record *record,
                            struct dir_entry *entry)
{
    const struct sm_directory *directory = sm_inode(inode)->directory;

    entry->has_attributes = sm_is_extended(inode->fs) && record->type == SM_RECORD_ENTRY &&
                            record->end + SM_ATTRIBUTE_SLOTS <= directory->slots &&
                            sm_attribute_slots_decode(sm_slot(directory, record->end),
                                                      sm_slot(directory, entry->position),
                                                      entry->name, &entry->attributes);
    if (entry->has_attributes)
        record->end += SM_ATTRIBUTE_SLOTS;
    else
        entry->attributes = default_attributes(inode->fs, entry);
}

static void read_hidden(const struct inode *inode, uint64_t slot, struct sm_record *record,
                        struct dir_entry *entry)
{
    const struct sm_directory *directory = sm_inode(inode)->directory;

    memset(entry, 0, offsetof(struct dir_entry, name));
    entry->position = slot;
    record->end =
        slot + sm_hidden_name(sm_slot(directory, slot), directory->slots - slot, entry->name);
    record->type =
        name_is_valid(entry->name, strlen(entry->name)) ? SM_RECORD_ENTRY : SM_RECORD_STRAY_MARK;
    record->flags = SM_FILE;
    record->is_hidden = true;
    if (read_inode_record(inode, record, entry))
        return;
    record->type = SM_RECORD_STRAY_MARK;
    record->end = slot + 1;
}

static void read_shown(const struct inode *inode, uint64_t slot, struct sm_record *record,
                       struct dir_entry *entry)
{
    const struct sm_head head = sm_head_decode(sm_slot(sm_inode(inode)->directory, slot));
    const bool stray = head.flags == SM_SLOT_NAME;
    const bool whole = read_name(inode, stray ? slot : slot + 1, record, entry->name);
    /* Damaged flags may claim both kinds; only a file has a size. */
    const bool directory = head.flags & SM_DIRECTORY && !(head.flags & SM_FILE && head.size > 0);

    record->type = stray ? SM_RECORD_STRAY_NAME : classify(head.flags, entry->name, whole);
    record->flags = head.flags;
    entry->position = slot;
    entry->kind = directory ? SUPERMINI_DIRECTORY : SUPERMINI_FILE;
    entry->flags = head.flags & SM_ATTRIBUTES;
    entry->size = directory ? 0 : head.size;
    entry->first_block = head.first_block;
    entry->blocks = 0;
    entry_clear_optional(entry);
    record->is_hidden = false;
    if (!read_inode_record(inode, record, entry))
        read_attributes(inode, record, entry);
}

static void read_record(const struct inode *inode, uint64_t slot, struct sm_record *record,
                        struct dir_entry *entry)
{
    const bool is_hidden = *sm_slot(sm_inode(inode)->directory, slot) == SM_SLOT_DELETED;

    (is_hidden ? read_hidden : read_shown)(inode, slot, record, entry);
}

/* Before its upgrade a volume may have any bytes in deleted slots. */
static bool starts_hidden_entry(const struct inode *inode, uint64_t slot)
{
    return sm_is_hidden_mark(sm_slot(sm_inode(inode)->directory, slot)) &&
           may_have_records(inode->fs) && !sm_has(inode->fs, SM_UPGRADING);
}

bool sm_next_record(const struct inode *inode, uint64_t *cursor, struct sm_record *record,
                    struct dir_entry *entry)
{
    const struct sm_directory *directory = sm_inode(inode)->directory;

    for (uint64_t slot = *cursor; (slot = sm_skip_header(inode, slot)) < directory->slots; slot++) {
        const uint8_t type = *sm_slot(directory, slot);

        if (type == SM_SLOT_DELETED ? starts_hidden_entry(inode, slot) : type != SM_SLOT_UNUSED) {
            read_record(inode, slot, record, entry);
            *cursor = record->end;
            return true;
        }
    }
    return false;
}

static bool has_name(const void *inode, uint64_t position, const char *name)
{
    char stored[SUPERMINI_NAME_MAX + 1];

    const struct sm_directory *directory = sm_inode(inode)->directory;
    struct sm_record record;

    if (*sm_slot(directory, position) == SM_SLOT_DELETED)
        sm_hidden_name(sm_slot(directory, position), directory->slots - position, stored);
    else
        read_name(inode, position + 1, &record, stored);
    return strcmp(stored, name) == 0;
}

static int index_names(struct inode *inode, struct supermini_error *err)
{
    struct sm_record record;
    struct dir_entry entry;

    for (uint64_t cursor = 0; sm_next_record(inode, &cursor, &record, &entry);)
        if (record.type == SM_RECORD_ENTRY &&
            name_index_load(sm_names(inode), entry.name, entry.position, err) < 0)
            return -1;
    return 0;
}

int sm_directory_resize(struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    const uint64_t size = blocks * inode->fs->block_size;
    struct sm_inode *state = sm_inode(inode);

    if (format_check_directory(size, err) < 0)
        return -1;
    if (!state->directory)
        state->directory = calloc(1, sizeof *state->directory);

    struct sm_directory *directory = state->directory;
    uint8_t *image = directory ? realloc(directory->image, size) : NULL;

    if (!image)
        return fail_code(err, ENOMEM);
    directory->image = image;
    directory->names.has_name = has_name;
    directory->names.directory = inode;

    const uint64_t old_size = directory->slots * SM_SLOT_SIZE;
    bool *changed = realloc(directory->changed, size / SECTOR_SIZE);

    if (!changed)
        return fail_code(err, ENOMEM);
    directory->changed = changed;
    memset(image + old_size, SM_SLOT_UNUSED, size - old_size);
    memset(changed + old_size / SECTOR_SIZE, false, (size - old_size) / SECTOR_SIZE);
    directory->slots = size / SM_SLOT_SIZE;
    inode->cached_bytes = size;
    return 0;
}

static int read_image(struct inode *inode, const sm_chain *chain, struct supermini_error *err)
{
    struct sm_directory *directory = sm_inode(inode)->directory;
    const struct fs *fs = inode->fs;
    uint64_t hinted = 0;

    for (size_t i = 0; i < chain->count && hinted < DEVICE_READ_AHEAD; i++) {
        const struct run run = chain->items[i].run;

        device_hint(fs->device, run.start * fs->block_size, run.count * fs->block_size);
        hinted += run.count * fs->block_size + DEVICE_MERGE_GAP;
    }
    for (size_t i = 0; i < chain->count; i++) {
        const struct sm_extent *extent = &chain->items[i];

        if (device_read(fs->device, extent->run.start * fs->block_size,
                        sm_slot(directory, sm_slots_in(fs, extent->blocks_before)),
                        extent->run.count * fs->block_size, err) < 0)
            return -1;
    }
    directory->stored_slots = directory->slots;
    return 0;
}

struct sm_directory *sm_directory_load(struct inode *inode, struct supermini_error *err)
{
    if (inode->state && sm_inode(inode)->directory)
        return sm_inode(inode)->directory;
    sm_prefetch(inode, inode->fs->block_size - SM_HEADER_SIZE);

    if (!sm_inode_load(inode, err))
        return NULL;

    const sm_chain *chain = &sm_inode(inode)->chain;

    if (inode->disk_number)
        inode->blocks = sm_chain_blocks(chain);
    if (sm_directory_resize(inode, sm_chain_blocks(chain), err) < 0 ||
        read_image(inode, chain, err) < 0 || index_names(inode, err) < 0 ||
        sm_places_add(inode, err) < 0)
        sm_directory_unload(inode);
    return sm_inode(inode)->directory;
}

void sm_directory_unload(struct inode *inode)
{
    struct sm_directory *directory = sm_inode(inode)->directory;

    if (!directory)
        return;
    sm_places_remove(inode);
    sm_gaps_drop(directory);
    name_index_destroy(&directory->names);
    free(directory->changed);
    free(directory->image);
    free(directory);
    sm_inode(inode)->directory = NULL;
}

int sm_read_entry(struct inode *inode, uint64_t position, struct sm_record *record,
                  struct dir_entry *entry, struct supermini_error *err)
{
    if (!sm_directory_load(inode, err))
        return -1;
    return sm_next_record(inode, &(uint64_t){position}, record, entry) &&
                   entry->position == position
               ? 0
               : fail_code(err, ENOENT);
}

int sm_find(struct inode *inode, const char *name, struct dir_entry *entry,
            struct supermini_error *err)
{
    uint64_t position;

    if (!sm_directory_load(inode, err))
        return -1;
    if (!name_index_find(sm_names(inode), name, &position))
        return 0;
    read_record(inode, position, &(struct sm_record){0}, entry);
    return 1;
}

enum next_result sm_next(struct inode *inode, uint64_t *cursor, struct dir_entry *entry,
                         struct supermini_error *err)
{
    struct sm_record record;

    if (!sm_directory_load(inode, err))
        return NEXT_FAILED;
    do {
        if (!sm_next_record(inode, cursor, &record, entry))
            return NEXT_END;
    } while (record.type != SM_RECORD_ENTRY && record.type != SM_RECORD_BAD_NAME &&
             record.type != SM_RECORD_STRAY_MARK);
    if (record.type == SM_RECORD_STRAY_MARK) {
        (void)fail_damaged(err, "the entry '%.200s' has an invalid record", entry->name);
        return NEXT_BROKEN;
    }

    if (record.type == SM_RECORD_ENTRY &&
        !name_index_is_duplicate(sm_names(inode), entry->name, entry->position))
        return NEXT_ENTRY;
    (void)fail_damaged(err, "an entry has the %s name '%.200s'",
                       record.type == SM_RECORD_ENTRY ? "duplicate" : "invalid", entry->name);
    return NEXT_BROKEN;
}
