#include "fs/formats/supermini/core/entries.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/directory_store.h"
#include "fs/formats/supermini/core/extension.h"
#include "fs/formats/supermini/core/gaps.h"
#include "fs/formats/supermini/ondisk/attributes.h"

#define MAX_ENTRY_SIZE                                                                             \
    ((2 + SUPERMINI_NAME_MAX / SM_NAME_PART_SIZE + SM_ATTRIBUTE_SLOTS) * SM_SLOT_SIZE)

int sm_check_name(const struct inode *directory, const char *name, struct supermini_error *err)
{
    const struct fs *fs = directory->fs;

    if (sm_is_system_name(directory, name))
        return fail(err, EPERM, "the volume keeps that name for itself");
    if (!sm_is_extended(fs) && !sm_is_ascii(name))
        return fail(err, EILSEQ,
                    "a plain volume holds only ASCII names, since other SuperMini programs fail "
                    "on the rest; an extended volume takes any name");
    return 0;
}

void sm_store_head(struct inode *parent, uint64_t position, struct sm_head head)
{
    uint8_t slot[SM_SLOT_SIZE];

    sm_head_encode(head, slot);
    sm_directory_store(parent, position, slot, sizeof slot);
}

static void store_attributes(struct inode *parent, uint64_t position, const char *name,
                             uint64_t end, struct inode *inode)
{
    uint8_t slots[SM_ATTRIBUTE_SLOTS * SM_SLOT_SIZE];

    sm_attribute_slots_encode(&inode->attributes, sm_slot(sm_inode(parent)->directory, position),
                              name, slots);
    sm_directory_store(parent, end - SM_ATTRIBUTE_SLOTS, slots, sizeof slots);
    inode->has_attributes = true;
}

void sm_store_entry(struct inode *parent, uint64_t position, struct inode *inode)
{
    struct sm_record record;
    struct dir_entry entry;
    const bool has_room = sm_is_extended(parent->fs) &&
                          sm_next_record(parent, &(uint64_t){position}, &record, &entry) &&
                          entry.has_attributes;

    sm_store_head(parent, position, sm_inode_head(inode));
    inode->has_attributes = false;
    if (has_room)
        store_attributes(parent, position, entry.name, record.end, inode);
}

static void vacate_slot(struct inode *parent, uint64_t slot)
{
    const uint8_t type = sm_is_last_slot(parent, slot) ? SM_SLOT_UNUSED : SM_SLOT_DELETED;

    sm_directory_store(parent, slot, &type, 1);
}

/* Whether a crash could leave some of the slots changed and some not. */
static bool can_tear(const struct inode *parent, uint64_t start, uint64_t end)
{
    return !fs_has(parent->fs, FS_CAP_JOURNAL) &&
           start / SM_SECTOR_SLOTS != (end - 1) / SM_SECTOR_SLOTS &&
           start < sm_inode(parent)->directory->stored_slots;
}

static uint64_t *last_removal(const struct inode *parent, const char *name)
{
    struct sm_volume *volume = sm_volume(parent->fs);

    /* The seed is fixed, so that the same operations always lead to the same commits. */
    return &volume->removed_in[name_hash(name, parent->first_block) % COUNT_OF(volume->removed_in)];
}

/* Stops at the first record that is not a dot: a million deleted slots may precede the next. */
static bool find_dot(const struct inode *inode, const char *dot, struct sm_record *record,
                     struct dir_entry *entry)
{
    for (uint64_t cursor = 0;
         sm_next_record(inode, &cursor, record, entry) && record->type == SM_RECORD_DOT;)
        if (strcmp(entry->name, dot) == 0)
            return true;
    return false;
}

bool sm_is_dot_in_place(const struct inode *inode, const struct dir_entry *dot)
{
    struct dir_entry first;

    return find_dot(inode, dot->name, &(struct sm_record){0}, &first) &&
           first.position == dot->position;
}

void sm_point_dot(struct inode *inode, const char *dot, const struct inode *target)
{
    struct sm_record record;
    struct dir_entry entry;

    if (inode_is_directory(inode) && find_dot(inode, dot, &record, &entry))
        sm_store_head(inode, entry.position,
                      (struct sm_head){record.flags, 0, target->first_block});
}

static int load_both(struct inode *parent, struct inode *inode, struct supermini_error *err)
{
    if (!sm_directory_load(parent, err))
        return -1;
    return !inode_is_directory(inode) || sm_directory_load(inode, err) ? 0 : -1;
}

static int find_room(struct inode *parent, uint64_t count, uint64_t *slot,
                     struct supermini_error *err)
{
    for (;;) {
        if (sm_gaps_find(parent, count, slot, err) < 0)
            return -1;
        if (*slot != NO_RUN)
            return 0;
        if (sm_directory_grow(parent, count, err) < 0)
            return -1;
    }
}

static int reserve(struct inode *parent, const char *name, struct run *slots,
                   struct supermini_error *err)
{
    slots->count = sm_entry_slots(name) + (sm_is_extended(parent->fs) ? SM_ATTRIBUTE_SLOTS : 0);
    if (!sm_directory_load(parent, err) || name_index_reserve(sm_names(parent), err) < 0 ||
        find_room(parent, slots->count, &slots->start, err) < 0)
        return -1;
    /* Unused slots before the entry must be marked deleted, or the original program stops there.
     * Another program may have left more of them than one transaction holds. */
    for (uint64_t unused, count = 1; sm_gaps_next_unused(parent, slots->start, &unused); count++) {
        vacate_slot(parent, unused);
        if (count % SM_SECTOR_SLOTS == 0 && sm_lacks_credits(parent->fs))
            return operation_commit_and_retry(parent->fs, err);
    }
    return 0;
}

int sm_reserve(struct inode *parent, const char *name, struct supermini_error *err)
{
    return reserve(parent, name, &(struct run){0}, err);
}

/* Fills an entry's slots except its head, without which readers ignore them. If a crash could tear
 * the entry, the name gets a commit of its own, and the restarted operation finds it in place. */
static int store_name(struct inode *parent, const char *name, struct run slots,
                      struct supermini_error *err)
{
    const uint64_t length = slots.count * SM_SLOT_SIZE;
    uint8_t bytes[MAX_ENTRY_SIZE];

    memset(sm_entry_encode((struct sm_head){.flags = SM_SLOT_DELETED}, name, bytes),
           SM_SLOT_DELETED, SM_ATTRIBUTE_SLOTS * SM_SLOT_SIZE);

    const bool needs_commits =
        can_tear(parent, slots.start, run_end(slots)) &&
        memcmp(sm_slot(sm_inode(parent)->directory, slots.start), bytes, length) != 0;

    if (needs_commits && operation_require_commit(parent->fs, err) < 0)
        return -1;
    sm_directory_store(parent, slots.start, bytes, length);
    return needs_commits ? operation_commit_and_retry(parent->fs, err) : 0;
}

int sm_insert(struct inode *parent, const char *name, struct inode *inode, uint64_t *position,
              struct supermini_error *err)
{
    struct fs *fs = parent->fs;
    struct run slots;

    if (load_both(parent, inode, err) < 0)
        return -1;
    /* Set ".." before any restart, so that a new directory is complete when its entry appears. */
    if (!inode_has_name(inode))
        sm_point_dot(inode, "..", parent);
    /* A reused name may land in another sector, so its removal is committed first: a crash must not
     * show it twice. */
    if (!fs_has(fs, FS_CAP_JOURNAL) && *last_removal(parent, name) == fs->transaction &&
        operation_require_commit(fs, err) < 0)
        return -1;
    if (reserve(parent, name, &slots, err) < 0 || store_name(parent, name, slots, err) < 0)
        return -1;
    sm_gaps_mark(parent, slots, true);
    name_index_add(sm_names(parent), name, slots.start);
    *position = slots.start;
    sm_store_head(parent, slots.start, sm_inode_head(inode));
    if (sm_is_extended(parent->fs))
        store_attributes(parent, slots.start, name, run_end(slots), inode);
    sm_point_dot(inode, "..", parent);
    return 0;
}

int sm_assign(struct inode *parent, uint64_t position, struct inode *inode,
              struct supermini_error *err)
{
    if (load_both(parent, inode, err) < 0)
        return -1;
    sm_store_entry(parent, position, inode);
    sm_point_dot(inode, "..", parent);
    return 0;
}

static void erase_head(struct inode *parent, const struct dir_entry *entry)
{
    name_index_remove(sm_names(parent), entry->name, entry->position);
    vacate_slot(parent, entry->position);
}

void sm_erase_record(struct inode *parent, const struct dir_entry *entry, uint64_t end)
{
    erase_head(parent, entry);
    for (uint64_t slot = entry->position + 1; (slot = sm_skip_header(parent, slot)) < end; slot++)
        vacate_slot(parent, slot);
    sm_gaps_mark(parent, (struct run){entry->position, end - entry->position}, false);
}

int sm_remove(struct inode *parent, uint64_t position, struct supermini_error *err)
{
    struct sm_record record;
    struct dir_entry entry;

    if (!sm_directory_load(parent, err))
        return -1;
    if (!sm_next_record(parent, &(uint64_t){position}, &record, &entry))
        return fail_code(err, ENOENT);
    entry.position = position;
    /* If the entry could tear, its head is erased now, and its name after the next commit. */
    if (record.type != SM_RECORD_STRAY_NAME && can_tear(parent, position, record.end)) {
        if (dentry_remove_after_commit(parent, position, err) < 0)
            return -1;
        erase_head(parent, &entry);
        return 0;
    }
    sm_erase_record(parent, &entry, record.end);
    *last_removal(parent, entry.name) = parent->fs->transaction;
    return 0;
}
