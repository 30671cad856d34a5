/* fsck: checks the entries of directories. */
#include <inttypes.h>
#include <string.h>

#include "fs/formats/supermini/core/directory_store.h"
#include "fs/formats/supermini/core/names.h"
#include "fs/formats/supermini/fsck/checker.h"

static bool is_system_directory(const struct sm_checker *checker, size_t folder, const char *name)
{
    return folder == 0 && sm_is_system_name(checker->audit.fs->root, name);
}

static bool is_system(const struct sm_checker *checker, size_t folder, const char *name)
{
    return is_system_directory(checker, folder, name) ||
           (folder != NO_FOLDER && checker->folders.items[folder].is_system);
}

/* Whether the folder is a deleted directory in the trash. Evicting it would leak any file in it. */
static bool is_retained(const struct sm_checker *checker, size_t folder)
{
    const struct sm_item *folders = checker->folders.items;

    for (int level = 0; level < 2 && folders[folder].is_system; level++)
        folder = folders[folder].folder;
    return folders[folder].is_system && strcmp(folders[folder].name, SM_DELETED_NAME) == 0 &&
           folders[folders[folder].folder].folder == 0;
}

enum sm_verdict sm_add_folder(struct sm_checker *checker, struct inode *inode, size_t folder,
                              const char *name, struct supermini_error *err)
{
    const struct sm_item item = {
        .inode = inode,
        .folder = folder,
        .is_system = is_system(checker, folder, name),
        .needs_phase = {[SM_PHASE_DIRECTORIES] = true, [SM_PHASE_EXACT] = true}};

    if (sm_inode_set_chain(inode, &(sm_chain){0}, err) < 0)
        return SM_FAILED;

    const int repaired = sm_check_folder_chain(checker, inode, folder, name, err);

    if (repaired < 0)
        return SM_FAILED;
    if (sm_inode(inode)->chain.count == 0) {
        /* Dropping its state keeps the inode out of the cache, where it would pass for the next
         * entry at this position. */
        sm_forget(inode, false);
        return SM_DROP;
    }
    if (sm_items_add(&checker->folders, item, name, err) < 0 ||
        (!item.is_system && audit_add_directory(&checker->audit, inode, err) < 0) ||
        (repaired && !sm_directory_load(inode, err)))
        return SM_FAILED;
    checker->links_lost |= repaired;
    if (repaired)
        sm_directory_store_headers(inode);
    return SM_KEEP;
}

static enum sm_verdict check_subdirectory(struct sm_checker *checker, size_t folder,
                                          const struct dir_entry *entry,
                                          struct supermini_error *err)
{
    const struct fs *fs = checker->audit.fs;
    const uint64_t block = entry->first_block;

    if (block >= fs->space.blocks || (block > 0 && block < fs->first_data_block)) {
        sm_report(checker, folder, entry->name, "remove the entry",
                  "the extent at block %" PRIu64 " is out of range", block);
        return sm_check_block_count(fs, block, 0, err) < 0 ? SM_FAILED : SM_DROP;
    }
    if (bitmap_all(&checker->audit.claimed, (struct run){block, 1}, true)) {
        sm_report(checker, folder, entry->name, "remove the entry",
                  "is a loop or a second link: block %" PRIu64 " is shared", block);
        return SM_DROP;
    }

    AUTO_INODE struct inode *inode = inode_get(checker->folders.items[folder].inode, entry, err);

    return inode ? sm_add_folder(checker, inode, folder, entry->name, err) : SM_FAILED;
}

/* Restores the name of a damaged "." or "..", recognised by its position and its target. */
static bool restore_dot(struct sm_checker *checker, size_t folder, const struct sm_record *record,
                        const struct dir_entry *entry)
{
    struct inode *inode = checker->folders.items[folder].inode;
    const uint64_t first = sm_skip_header(inode, 0);
    const bool is_self = entry->position == first;
    const struct inode *target = is_self ? inode : inode_parent(inode);
    uint8_t slots[2 * SM_SLOT_SIZE];

    if (!target || entry->first_block != target->first_block ||
        record->end != first + (is_self ? 2 : 4) || record->end != entry->position + 2)
        return false;
    sm_report(checker, folder, entry->name, "rename it", "the entry should be '%s'",
              is_self ? "." : "..");
    sm_erase_record(inode, entry, record->end);
    sm_entry_encode((struct sm_head){SM_DIRECTORY, 0, target->first_block}, is_self ? "." : "..",
                    slots);
    sm_directory_store(inode, entry->position, slots, sizeof slots);
    return true;
}

static void check_dot(struct sm_checker *checker, size_t folder, const struct dir_entry *entry)
{
    struct inode *inode = checker->folders.items[folder].inode;
    const bool is_self = strcmp(entry->name, ".") == 0 || inode == checker->audit.fs->root;
    const struct inode *target = is_self ? inode : inode_parent(inode);

    if (!target || entry->first_block == target->first_block)
        return;
    sm_report(checker, folder, entry->name, "correct it",
              "points at block %" PRIu64 ", not %" PRIu64, entry->first_block, target->first_block);
    sm_store_head(inode, entry->position, (struct sm_head){SM_DIRECTORY, 0, target->first_block});
}

static bool is_all_leaked(const struct sm_checker *checker, const sm_chain *chain)
{
    for (size_t i = 0; i < chain->count; i++)
        if (!audit_is_leaked(&checker->audit, chain->items[i].run))
            return false;
    return true;
}

/* Our labels have no blocks, but the specification does not forbid them. */
static int check_label(struct sm_checker *checker, size_t folder, const struct sm_record *record,
                       const struct dir_entry *entry, struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;
    struct sm_chain_break found;
    AUTO_CHAIN sm_chain chain = {0};

    if (entry->first_block == 0 || entry->first_block >= fs->space.blocks)
        return 0;
    if (sm_chain_follow(fs, entry->first_block, &chain, &found, err) < 0)
        return -1;
    if (found.fault == SM_CHAIN_SOUND && is_all_leaked(checker, &chain))
        return sm_claim(checker, &chain, sm_chain_blocks(&chain), err);
    sm_report(checker, folder, entry->name, "give it none", "the label's blocks are not its own");
    sm_store_head(checker->folders.items[folder].inode, entry->position,
                  (struct sm_head){.flags = record->flags});
    checker->links_lost = true;
    return 0;
}

static int check_flags_and_name(struct sm_checker *checker, size_t folder,
                                const struct sm_record *record, const struct dir_entry *entry,
                                struct supermini_error *err)
{
    struct inode *parent = checker->folders.items[folder].inode;
    const int kind = entry->kind == SUPERMINI_DIRECTORY ? SM_DIRECTORY : SM_FILE;
    const bool bad_flags = (record->flags & ~SM_ATTRIBUTES) != kind;
    const bool bad_name = record->type == SM_RECORD_BAD_NAME;
    const bool duplicate = !bad_name && entry->role != ROLE_HOME &&
                           name_index_is_duplicate(sm_names(parent), entry->name, entry->position);
    const bool is_damaged_system = sm_volume(checker->audit.fs)->system_damage.code &&
                                   is_system_directory(checker, folder, entry->name);

    if (!bad_flags && !bad_name && !duplicate && !is_damaged_system)
        return 0;

    AUTO_INODE struct inode *inode = inode_get(parent, entry, err);

    if (!inode)
        return -1;
    if (bad_flags) {
        sm_report(checker, folder, entry->name, "correct them",
                  "the entry has the invalid flags 0x%02x", record->flags);
        sm_store_entry(parent, entry->position, inode);
    }
    if (!bad_name && !duplicate && !is_damaged_system)
        return 0;
    if (is_damaged_system)
        inode->flags = 0;
    else
        sm_report(checker, folder, entry->name, "rename it", "the entry has %s name",
                  duplicate ? "a duplicate" : "an invalid");
    return sm_items_add(&checker->misnamed, (struct sm_item){.inode = inode}, entry->name, err);
}

int sm_check_record(struct sm_checker *checker, size_t folder, const struct sm_record *record,
                    const struct dir_entry *entry, struct supermini_error *err)
{
    const bool is_entry = record->type == SM_RECORD_ENTRY || record->type == SM_RECORD_BAD_NAME;
    struct inode *parent = checker->folders.items[folder].inode;
    enum sm_verdict verdict = SM_DROP;

    if (!is_entry && checker->phase > SM_PHASE_EXACT)
        return 0;
    if (record->type == SM_RECORD_LABEL)
        return check_label(checker, folder, record, entry, err);
    if (record->type == SM_RECORD_DOT && sm_is_dot_in_place(parent, entry)) {
        check_dot(checker, folder, entry);
        return 0;
    }
    if (record->type == SM_RECORD_DOT)
        sm_report(checker, folder, entry->name, "remove it", "the entry is out of place");
    else if (record->type == SM_RECORD_STRAY_NAME)
        sm_report(checker, folder, entry->name, "remove it", "the name has no entry");
    else if (record->type == SM_RECORD_STRAY_MARK)
        sm_report(checker, folder, entry->name, "remove it", "the entry has an invalid record");
    else if (is_retained(checker, folder))
        sm_report(checker, folder, entry->name, "remove the entry", "it is in a deleted directory");
    else if (entry->role == ROLE_LINK ||
             (entry->kind == SUPERMINI_DIRECTORY && restore_dot(checker, folder, record, entry)))
        return 0; /* neither has blocks of its own */
    else if (checker->phase == SM_PHASE_MAPPED)
        verdict = sm_check_mapped_file(checker, folder, record, entry, err);
    else if (entry->kind == SUPERMINI_FILE)
        verdict = sm_check_file(checker, folder, record, entry, err);
    else
        verdict = check_subdirectory(checker, folder, entry, err);
    if (verdict == SM_KEEP)
        return check_flags_and_name(checker, folder, record, entry, err);
    if (verdict != SM_DROP)
        return verdict == SM_FAILED ? -1 : 0;
    checker->links_lost = true;
    sm_erase_record(parent, entry, record->end);
    return 0;
}
