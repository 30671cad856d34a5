#include "fs/formats/supermini/core/entries.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/directory_store.h"
#include "fs/formats/supermini/core/extension.h"
#include "fs/formats/supermini/core/gaps.h"
#include "fs/formats/supermini/ondisk/attributes.h"

#define MAX_ENTRY_SIZE                                                                             \
    ((2 + SUPERMINI_NAME_MAX / SM_NAME_PART_SIZE + SM_HOME_SLOTS + SM_UNKNOWN_SLOTS_MOST) *        \
     SM_SLOT_SIZE)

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

void sm_store_attributes(struct inode *parent, uint64_t position, const char *name, uint64_t end,
                         struct inode *inode)
{
    uint8_t slots[SM_ATTRIBUTE_SLOTS * SM_SLOT_SIZE];

    sm_attribute_slots_encode(&inode->attributes, sm_slot(sm_inode(parent)->directory, position),
                              name, slots);
    sm_directory_store(parent, end - SM_ATTRIBUTE_SLOTS, slots, sizeof slots);
    inode->has_attributes = true;
}

uint64_t sm_store_record(struct inode *parent, uint64_t position, const struct sm_head *head,
                         const char *name, const struct sm_inode_record *record)
{
    uint8_t bytes[MAX_ENTRY_SIZE];
    const uint64_t slots = sm_inode_entry_encode(head, name, record, bytes);

    /* Slot by slot, so that the sectors of a long name stay out of the journal unless they change.
     */
    for (uint64_t i = 0; i < slots; i++)
        sm_directory_store(parent, position + i, bytes + i * SM_SLOT_SIZE, SM_SLOT_SIZE);
    return position + slots;
}

/* Version 2 clears the slot, so that nothing that a user has put there can pass for a record. */
static void vacate_slot(struct inode *parent, uint64_t slot)
{
    const uint8_t bytes[SM_SLOT_SIZE] = {sm_is_last_slot(parent, slot) ? SM_SLOT_UNUSED
                                                                       : SM_SLOT_DELETED};
    const bool clears = sm_has(parent->fs, SM_INODES) || sm_volume(parent->fs)->system_damage.code;

    sm_directory_store(parent, slot, bytes, clears ? sizeof bytes : 1);
}

void sm_vacate(struct inode *parent, uint64_t start, uint64_t end)
{
    for (uint64_t slot = start; (slot = sm_skip_header(parent, slot)) < end; slot++)
        vacate_slot(parent, slot);
    if (start < end)
        sm_gaps_mark(parent, (struct run){start, end - start}, false);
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

static int reserve(struct inode *parent, const char *name, uint64_t record_slots, struct run *slots,
                   struct supermini_error *err)
{
    slots->count = sm_entry_slots(name) + record_slots;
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
    const struct fs *fs = parent->fs;
    const uint64_t record_slots = sm_has(fs, SM_INODES) ? SM_INODE_SLOTS + SM_UNKNOWN_SLOTS_MOST
                                  : sm_is_extended(fs)  ? SM_ATTRIBUTE_SLOTS
                                                        : 0;
    const uint64_t name_slots = sm_entry_slots(name);

    /* The longest record may span sectors where a shorter one has to find room within one. */
    if (sm_has(fs, SM_INODES) && name_slots + SM_INODE_SLOTS <= SM_MOST_SLOTS_IN_A_SECTOR &&
        reserve(parent, name, min_u64(record_slots, SM_MOST_SLOTS_IN_A_SECTOR - name_slots),
                &(struct run){0}, err) < 0)
        return -1;
    return reserve(parent, name, record_slots, &(struct run){0}, err);
}

/* Fills an entry's slots except its head, without which readers ignore them. If a crash could tear
 * the entry, the name gets a commit of its own, and the restarted operation finds it in place. */
static int store_name(struct inode *parent, const char *name, struct run slots,
                      struct supermini_error *err)
{
    const uint64_t length = slots.count * SM_SLOT_SIZE;
    uint8_t bytes[MAX_ENTRY_SIZE];

    memset(sm_entry_encode((struct sm_head){.flags = SM_SLOT_DELETED}, name, bytes),
           SM_SLOT_DELETED, length - sm_entry_slots(name) * SM_SLOT_SIZE);

    const bool needs_commits =
        can_tear(parent, slots.start, run_end(slots)) &&
        memcmp(sm_slot(sm_inode(parent)->directory, slots.start), bytes, length) != 0;

    if (needs_commits && operation_require_commit(parent->fs, err) < 0)
        return -1;
    sm_directory_store(parent, slots.start, bytes, length);
    return needs_commits ? operation_commit_and_retry(parent->fs, err) : 0;
}

int sm_take_slots(struct inode *parent, const char *name, uint64_t record_slots, uint64_t *position,
                  struct supermini_error *err)
{
    struct fs *fs = parent->fs;
    struct run slots;

    /* A reused name may land in another sector, so its removal is committed first: a crash must not
     * show it twice. */
    if (!fs_has(fs, FS_CAP_JOURNAL) && *last_removal(parent, name) == fs->transaction &&
        operation_require_commit(fs, err) < 0)
        return -1;
    if (reserve(parent, name, record_slots, &slots, err) < 0 ||
        store_name(parent, name, slots, err) < 0)
        return -1;
    sm_gaps_mark(parent, slots, true);
    name_index_add(sm_names(parent), name, slots.start);
    *position = slots.start;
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
    sm_vacate(parent, entry->position, end);
}

int sm_free_slots(struct inode *parent, const struct sm_record *record,
                  const struct dir_entry *entry, struct supermini_error *err)
{
    /* The head of a hidden entry is all that makes it one, and other slots need no second step. */
    if (record->type != SM_RECORD_STRAY_NAME && !record->is_hidden &&
        can_tear(parent, entry->position, record->end)) {
        if (dentry_remove_after_commit(parent, entry->position, err) < 0)
            return -1;
        erase_head(parent, entry);
        return 0;
    }
    sm_erase_record(parent, entry, record->end);
    *last_removal(parent, entry->name) = parent->fs->transaction;
    return 0;
}
