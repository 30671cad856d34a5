/* fsck: visits all entries, once for each phase, and reads ahead of the checks. */
#include "fs/formats/supermini/fsck/checker.h"

enum {
    FOLDERS_AHEAD = 128,
    ENTRIES_AHEAD = 512,
};

struct lookahead {
    size_t folder; /* with `cursor`, the first entry that is not yet hinted */
    uint64_t cursor;
    size_t prefetched; /* the first folder whose own blocks are not yet hinted */
};

static enum supermini_kind kind_of_phase(const struct sm_checker *checker)
{
    return checker->phase == SM_PHASE_DIRECTORIES ? SUPERMINI_DIRECTORY : SUPERMINI_FILE;
}

static void prefetch_folders(const struct sm_checker *checker, size_t from, struct lookahead *ahead)
{
    const sm_items *folders = &checker->folders;

    if (from < ahead->prefetched)
        return;
    for (ahead->prefetched = from;
         ahead->prefetched < min_u64(from + FOLDERS_AHEAD, folders->count); ahead->prefetched++)
        if (folders->items[ahead->prefetched].needs_phase[checker->phase])
            sm_prefetch(folders->items[ahead->prefetched].inode,
                        checker->audit.fs->block_size - SM_HEADER_SIZE);
}

/* Hints the first read for each of the next entries. An error recurs when the entry is checked. */
static void look_ahead(const struct sm_checker *checker, struct lookahead *ahead)
{
    const struct fs *fs = checker->audit.fs;
    const size_t end = min_u64(ahead->folder + FOLDERS_AHEAD, checker->folders.count);
    struct supermini_error ignored;
    struct sm_record record;
    struct dir_entry entry;

    for (int hints = 0; hints < ENTRIES_AHEAD && ahead->folder < end;) {
        const struct sm_item *item = &checker->folders.items[ahead->folder];

        prefetch_folders(checker, ahead->folder, ahead);
        if (!item->needs_phase[checker->phase] || !sm_directory_load(item->inode, &ignored) ||
            !sm_next_record(item->inode, &ahead->cursor, &record, &entry)) {
            ahead->folder++;
            ahead->cursor = 0;
        } else if (entry.kind == kind_of_phase(checker) && record.type == SM_RECORD_ENTRY &&
                   entry.role != ROLE_LINK && entry.first_block < fs->space.blocks) {
            device_hint(fs->device, entry.first_block * fs->block_size,
                        entry.kind == SUPERMINI_DIRECTORY ? fs->block_size : SM_HEADER_SIZE);
            hints++;
        }
    }
}

/* The first phase meets every record, and notes what the later ones need. */
static bool is_due(struct sm_checker *checker, size_t folder, const struct sm_record *record,
                   const struct dir_entry *entry)
{
    const bool has_map = record->inode.tag && record->inode.map.block;

    if (checker->phase == SM_PHASE_DIRECTORIES) {
        checker->highest_number = max_u64(checker->highest_number, entry->disk_number);
        checker->folders.items[folder].needs_phase[SM_PHASE_MAPPED] |= has_map;
    }
    return entry->kind == kind_of_phase(checker) && has_map == (checker->phase == SM_PHASE_MAPPED);
}

static int sweep_folder(struct sm_checker *checker, size_t folder, struct lookahead *ahead,
                        struct supermini_error *err)
{
    struct inode *inode = checker->folders.items[folder].inode;
    struct sm_record record;
    struct dir_entry entry;

    for (uint64_t cursor = 0;;) {
        if (folder > ahead->folder || (folder == ahead->folder && cursor >= ahead->cursor)) {
            if (cursor > 0 && audit_progress(&checker->audit, err) < 0)
                return -1;
            ahead->folder = folder;
            ahead->cursor = cursor;
            look_ahead(checker, ahead);
        }
        if (!sm_directory_load(inode, err))
            return -1;
        if (!sm_next_record(inode, &cursor, &record, &entry))
            break;
        if (is_due(checker, folder, &record, &entry) &&
            sm_check_record(checker, folder, &record, &entry, err) < 0)
            return -1;
    }
    if (!inode->dirty)
        sm_directory_unload(inode);
    return 0;
}

static int run_phase(struct sm_checker *checker, struct supermini_error *err)
{
    struct lookahead ahead = {0};

    for (size_t i = checker->folders_swept; i < checker->folders.count; i++)
        if (checker->folders.items[i].needs_phase[checker->phase] &&
            (audit_progress(&checker->audit, err) < 0 || sweep_folder(checker, i, &ahead, err) < 0))
            return -1;
    return 0;
}

int sm_sweep(struct sm_checker *checker, struct supermini_error *err)
{
    for (checker->phase = SM_PHASE_DIRECTORIES; checker->phase < SM_PHASES; checker->phase++)
        if (run_phase(checker, err) < 0)
            return -1;
    checker->folders_swept = checker->folders.count;
    return sm_settle_overallocated(checker, err);
}
