/* fsck: directories and their entries. */
#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/checker.h"
#include "fs/formats/supermini/directory_store.h"
#include "fs/formats/supermini/entries.h"

enum {
    FOLDERS_AHEAD = 32,
    ENTRIES_AHEAD = 256,
};

/* An extent whose length is lost reaches as far as its blocks look like a directory's. */
static int guess_extent(struct sm_checker *checker, sm_chain *chain, uint64_t start,
                        struct supermini_error *err)
{
    const struct fs *fs = checker->fs;
    uint8_t block[SM_MAX_BLOCK_SIZE];
    struct run run = {start, 0};

    for (; run_end(run) < fs->space.blocks; run.count++) {
        const uint64_t skip = run.count == 0 ? SM_HEADER_SIZE : 0;

        if (device_read(fs->device, run_end(run) * fs->block_size, block, fs->block_size, err) < 0)
            return -1;
        if (!sm_looks_like_slots(fs, block + skip, fs->block_size - skip))
            break;
    }
    if (run.count == 0 && chain->count > 0)
        return 0;
    run.count = max_u64(run.count, 1);
    return sm_chain_append(chain, run, SM_HEADER_CHANGED, err);
}

/* Returns 1 if the chain had to be mended, else 0 or -1. */
static int mend_chain(struct sm_checker *checker, const struct sm_item *item,
                      struct supermini_error *err)
{
    const uint64_t problems = checker->report->problems;
    sm_chain *chain = &sm_node(item->node)->chain;
    struct supermini_error description;
    struct sm_chain_break found;

    if (sm_node_follow(item->node, chain, &found, err) < 0)
        return -1;
    if (found.fault != SM_CHAIN_SOUND) {
        sm_chain_explain(found, &description);
        sm_report(checker, item->folder, item->name, "end the chain", "%s", description.message);
    }
    if (found.fault == SM_CHAIN_BAD_LENGTH && guess_extent(checker, chain, found.block, err) < 0)
        return -1;

    const uint64_t most =
        min_u64(sm_chain_blocks(chain), SM_DIRECTORY_MAX / checker->fs->block_size);
    const uint64_t own = sm_chain_next_bit(chain, &checker->claimed, true, 0, most);

    if (own < sm_chain_blocks(chain))
        sm_report(checker, item->folder, item->name, "end the chain",
                  own < most ? "shares blocks with another directory" : "is too large");
    sm_chain_cut(checker->fs, chain, own, SM_DISOWN);
    return sm_claim(checker, chain, own, err) < 0 ? -1 : checker->report->problems > problems;
}

int sm_add_folder(struct sm_checker *checker, struct node *node, size_t folder, const char *name,
                  struct supermini_error *err)
{
    sm_items *folders = &checker->folders;

    if (sm_node_adopt(node, &(sm_chain){0}, err) < 0 ||
        sm_items_add(folders, (struct sm_item){.node = node, .folder = folder}, name, err) < 0)
        return -1;
    checker->report->directories++;

    const int mended = mend_chain(checker, &folders->items[folders->count - 1], err);

    if (mended <= 0)
        return mended;
    checker->links_lost = true;
    if (!sm_directory_load(node, err))
        return -1;
    sm_directory_store_headers(node);
    return 0;
}

/* Returns 1 if the entry may stay, 0 if not, or -1. */
static int check_subdirectory(struct sm_checker *checker, size_t folder,
                              const struct dir_entry *entry, struct supermini_error *err)
{
    const struct fs *fs = checker->fs;
    const uint64_t block = entry->first_block;

    if (block >= fs->space.blocks || (block > 0 && block < fs->first_data_block)) {
        sm_report(checker, folder, entry->name, "remove the entry",
                  "the extent at block %" PRIu64 " is out of range", block);
        return 0;
    }
    if (bitmap_all(&checker->claimed, (struct run){block, 1}, true)) {
        sm_report(checker, folder, entry->name, "remove the entry",
                  "is a loop or a second link: block %" PRIu64 " is shared", block);
        return 0;
    }

    AUTO_NODE struct node *node = node_get(checker->folders.items[folder].node, entry, err);

    return !node || sm_add_folder(checker, node, folder, entry->name, err) < 0 ? -1 : 1;
}

static void check_dot(struct sm_checker *checker, size_t folder, const struct dir_entry *entry)
{
    struct node *node = checker->folders.items[folder].node;
    const bool is_self = strcmp(entry->name, ".") == 0 || node == checker->fs->root;
    const struct node *target = is_self ? node : node->parent;

    if (!target || entry->first_block == target->first_block)
        return;
    sm_report(checker, folder, entry->name, "correct it",
              "points at block %" PRIu64 ", not %" PRIu64, entry->first_block, target->first_block);
    sm_store_head(node, entry->position, (struct sm_head){SM_DIRECTORY, 0, target->first_block});
}

/* Our labels have no blocks, but the specification does not forbid them. */
static int claim_label(struct sm_checker *checker, const struct dir_entry *entry,
                       struct supermini_error *err)
{
    struct sm_chain_break found;
    sm_chain chain = {0};
    int result = sm_chain_follow(checker->fs, entry->first_block, &chain, &found, err);

    if (result == 0)
        result = sm_claim(
            checker, &chain,
            sm_chain_next_bit(&chain, &checker->fs->space.used, false, 0, sm_chain_blocks(&chain)),
            err);
    sm_chain_destroy(&chain);
    return result;
}

static int check_flags_and_name(struct sm_checker *checker, size_t folder,
                                const struct sm_record *record, const struct dir_entry *entry,
                                struct supermini_error *err)
{
    struct node *parent = checker->folders.items[folder].node;
    const int kind = entry->kind == SUPERMINI_DIRECTORY ? SM_DIRECTORY : SM_FILE;
    const bool bad_flags = (record->flags & ~SM_ATTRIBUTES) != kind;
    const bool bad_name = record->type == SM_RECORD_BAD_NAME;
    const bool duplicate = !bad_name && sm_is_duplicate(parent, entry);

    if (!bad_flags && !bad_name && !duplicate)
        return 0;

    AUTO_NODE struct node *node = node_get(parent, entry, err);

    if (!node)
        return -1;
    if (bad_flags) {
        sm_report(checker, folder, entry->name, "correct them",
                  "the entry has the invalid flags 0x%02x", record->flags);
        sm_store_head(parent, entry->position, sm_node_head(node));
    }
    if (!bad_name && !duplicate)
        return 0;
    sm_report(checker, folder, entry->name, "rename it", "the entry has %s name",
              duplicate ? "a duplicate" : "an invalid");
    return sm_items_add(&checker->misnamed, (struct sm_item){.node = node}, entry->name, err);
}

static int check_record(struct sm_checker *checker, size_t folder, const struct sm_record *record,
                        const struct dir_entry *entry, struct supermini_error *err)
{
    int keep = 0;

    switch (record->type) {
    case SM_RECORD_DOT:
        check_dot(checker, folder, entry);
        return 0;
    case SM_RECORD_LABEL:
        return claim_label(checker, entry, err);
    case SM_RECORD_STRAY_NAME:
        sm_report(checker, folder, entry->name, "remove it", "the name has no entry");
        break;
    case SM_RECORD_ENTRY:
    case SM_RECORD_BAD_NAME:
        keep = entry->kind == SUPERMINI_DIRECTORY ? check_subdirectory(checker, folder, entry, err)
                                                  : sm_check_file(checker, folder, entry, err);
        break;
    }
    if (keep != 0)
        return keep < 0 ? -1 : check_flags_and_name(checker, folder, record, entry, err);
    checker->links_lost = true;
    sm_erase_record(checker->folders.items[folder].node, entry, record->end);
    return 0;
}

/* Hints the headers of the next entries of one kind. */
static void hint_entries(const struct node *node, uint64_t *cursor, enum supermini_kind kind)
{
    const struct fs *fs = node->fs;
    struct sm_record record;
    struct dir_entry entry;

    for (int i = 0; i < ENTRIES_AHEAD && sm_next_record(node, cursor, &record, &entry); i++)
        if (entry.kind == kind && record.type == SM_RECORD_ENTRY &&
            entry.first_block < fs->space.blocks)
            device_hint(fs->device, entry.first_block * fs->block_size, SM_HEADER_SIZE);
}

static int sweep_folder(struct sm_checker *checker, size_t folder, enum supermini_kind kind,
                        struct supermini_error *err)
{
    struct node *node = checker->folders.items[folder].node;
    struct sm_record record;
    struct dir_entry entry;

    if (!sm_directory_load(node, err))
        return -1;
    for (uint64_t cursor = 0, hinted = 0;;) {
        if (cursor >= hinted)
            hint_entries(node, &hinted, kind);
        if (!sm_next_record(node, &cursor, &record, &entry))
            break;
        if (entry.kind == kind && check_record(checker, folder, &record, &entry, err) < 0)
            return -1;
    }
    if (!node->dirty)
        sm_directory_unload(node);
    return 0;
}

static int check_cancelled(const struct sm_checker *checker, struct supermini_error *err)
{
    const struct supermini_observer *observer = checker->observer;
    const struct supermini_progress progress = {.files = checker->report->files};

    if (observer && observer->progress && !observer->progress(observer->context, &progress))
        return fail(err, ECANCELED, "interrupted");
    return 0;
}

static int sweep_kind(struct sm_checker *checker, enum supermini_kind kind,
                      struct supermini_error *err)
{
    const sm_items *folders = &checker->folders;

    for (size_t i = checker->folders_swept, hinted = i; i < folders->count; i++) {
        for (; hinted < min_u64(i + FOLDERS_AHEAD, folders->count); hinted++)
            sm_prefetch(folders->items[hinted].node, checker->fs->block_size - SM_HEADER_SIZE);
        if (check_cancelled(checker, err) < 0 || sweep_folder(checker, i, kind, err) < 0)
            return -1;
    }
    return 0;
}

int sm_sweep(struct sm_checker *checker, struct supermini_error *err)
{
    if (sweep_kind(checker, SUPERMINI_DIRECTORY, err) < 0 ||
        sweep_kind(checker, SUPERMINI_FILE, err) < 0)
        return -1;
    checker->folders_swept = checker->folders.count;
    return sm_settle_roomy(checker, err);
}
