/* fsck: checks the chains of files, and claims their blocks. */
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/names.h"
#include "fs/formats/supermini/fsck/checker.h"

struct inspection {
    size_t folder;
    const struct sm_record *record;
    const struct dir_entry *entry;
    sm_chain chain;
    struct sm_chain_break found;
    uint64_t size;
    uint64_t needed_blocks;
};

static enum sm_phase phase_of(const struct fs *fs, const struct inspection *file)
{
    if (file->found.fault != SM_CHAIN_SOUND || sm_chain_capacity(fs, &file->chain) < file->size)
        return SM_PHASE_BROKEN;
    return sm_chain_blocks_needed(fs, &file->chain, file->size) == sm_chain_blocks(&file->chain)
               ? SM_PHASE_EXACT
               : SM_PHASE_OVERALLOCATED;
}

/* An extent with a corrupt length most likely held the rest of the file. After the first extent,
 * the link to it may be what is corrupt instead, so there its header must also end the chain. */
static int guess_extent(const struct fs *fs, struct inspection *file, struct supermini_error *err)
{
    const uint64_t capacity = sm_chain_capacity(fs, &file->chain);
    const uint64_t start = file->found.block;
    uint8_t bytes[SM_HEADER_SIZE];

    if (device_read(fs->device, start * fs->block_size, bytes, sizeof bytes, err) < 0)
        return -1;
    if (file->chain.count > 0 && (capacity >= file->size || sm_header_decode(bytes).next != SM_END))
        return 0;

    const uint64_t most =
        min_u64(sm_blocks_for(fs, file->size - capacity), fs->space.blocks - start);
    const uint64_t in_use = bitmap_next(&fs->space.used, false, start, start + most) - start;

    return in_use
               ? sm_chain_append(&file->chain, (struct run){start, in_use}, SM_HEADER_CHANGED, err)
               : 0;
}

static void report_broken(struct sm_checker *checker, const struct inspection *file,
                          size_t sound_extents)
{
    const uint64_t capacity = sm_chain_capacity(checker->audit.fs, &file->chain);
    const char *repair = capacity < file->size ? "shorten the file" : "end the chain";
    struct supermini_error description;

    if (file->chain.count == 0)
        repair = file->size > 0 ? "remove the entry" : "give the file a block";
    else if (file->chain.count > sound_extents)
        repair = "rebuild its header; check the file's contents";
    if (file->found.fault == SM_CHAIN_SOUND)
        error_set(&description, EUCLEAN,
                  "the chain is shorter than the file: %" PRIu64 " of %" PRIu64 " bytes", capacity,
                  file->size);
    else
        sm_chain_explain(file->found, &description);
    sm_report(checker, file->folder, file->entry->name, repair, "%s", description.message);
}

/* A broken chain may lead anywhere, so it keeps only what no sound one has claimed. */
static int repair_chain(struct sm_checker *checker, struct inspection *file,
                        struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;
    sm_chain *chain = &file->chain;
    const size_t sound_extents = chain->count;
    const uint64_t missing = file->size - min_u64(file->size, sm_chain_capacity(fs, chain));

    if (sm_check_block_count(fs, file->found.block, missing, err) < 0)
        return -1;
    sm_chain_dirty_end(chain);
    if (file->found.fault == SM_CHAIN_BAD_LENGTH && guess_extent(fs, file, err) < 0)
        return -1;
    sm_chain_cut(fs, chain, sm_unclaimed(checker, chain), SM_DISOWN);
    report_broken(checker, file, sound_extents);
    if (chain->count > 0)
        file->size = min_u64(file->size, sm_chain_capacity(fs, chain));
    return 0;
}

/* Claims the blocks that hold the file's data. Returns 1 if any is cross-linked, else 0 or -1. */
static int claim_needed(struct sm_checker *checker, struct inspection *file,
                        struct supermini_error *err)
{
    const sm_chain *chain = &file->chain;

    file->needed_blocks = sm_chain_blocks_needed(checker->audit.fs, chain, file->size);

    const uint64_t own = sm_unclaimed(checker, chain);

    if (own < file->needed_blocks) {
        const struct sm_extent *extent =
            &chain->items[sm_chain_find_block(checker->audit.fs, chain, own)];

        sm_report(checker, file->folder, file->entry->name, "give the file its own copy",
                  "block %" PRIu64 " is shared", extent->run.start + own - extent->blocks_before);
    }
    return sm_claim(checker, chain, file->needed_blocks, err) < 0 ? -1 : own < file->needed_blocks;
}

/* Has the next commit write the changed headers after the entry, as for a truncated file. */
static void store_repaired_chain(struct inode *file)
{
    file->shrunk = true;
    inode_mark_dirty(file);
}

/* Loads the file's inode only if it needs a repair, or has surplus blocks to settle later. */
static int queue_repairs(struct sm_checker *checker, struct inspection *file, bool needs_copy,
                         struct supermini_error *err)
{
    const bool repaired = checker->phase == SM_PHASE_BROKEN;
    const bool overallocated = file->needed_blocks < sm_chain_blocks(&file->chain);
    struct inode *parent = checker->folders.items[file->folder].inode;

    if (!needs_copy && !overallocated && !repaired)
        return 0;

    AUTO_INODE struct inode *inode = inode_get(parent, file->entry, err);
    const struct sm_item item = {.inode = inode, .folder = file->folder};

    if (!inode || sm_inode_set_chain(inode, &file->chain, err) < 0)
        return -1;
    inode->size = file->size;
    checker->links_lost |= needs_copy || repaired;
    if (needs_copy)
        return sm_items_add(&checker->cross_linked, item, file->entry->name, err);
    if (repaired) {
        store_repaired_chain(inode);
        sm_store_entry(parent, inode_dentry(inode)->position, inode);
    }
    return overallocated ? sm_items_add(&checker->overallocated, item, file->entry->name, err) : 0;
}

static void check_blocks(struct sm_checker *checker, const struct inspection *file)
{
    struct sm_record corrected = *file->record;

    corrected.inode.blocks = sm_chain_blocks(&file->chain);
    if (!corrected.inode.tag || corrected.inode.blocks == file->entry->blocks)
        return;
    if (checker->phase != SM_PHASE_BROKEN)
        sm_report_count(checker, file->folder, file->entry->name, "blocks", file->entry->blocks,
                        corrected.inode.blocks);
    sm_correct_record(checker->folders.items[file->folder].inode, &corrected, file->entry);
}

static enum sm_verdict inspect(struct sm_checker *checker, struct inspection *file,
                               struct supermini_error *err)
{
    if (sm_chain_follow(checker->audit.fs, file->entry->first_block, &file->chain, &file->found,
                        err) < 0)
        return SM_FAILED;

    const enum sm_phase phase = phase_of(checker->audit.fs, file);

    checker->folders.items[file->folder].needs_phase[phase] = true;
    if (phase != checker->phase)
        return SM_OTHER_PHASE;
    if (phase == SM_PHASE_BROKEN && repair_chain(checker, file, err) < 0)
        return SM_FAILED;
    if (file->chain.count == 0 && (file->size > 0 || !file->entry->name[0]))
        return SM_DROP;
    checker->audit.report->files += sm_is_users(checker, file->folder, file->entry);
    check_blocks(checker, file);

    const int needs_copy = file->chain.count == 0 ? 1 : claim_needed(checker, file, err);

    return needs_copy < 0 || queue_repairs(checker, file, needs_copy, err) < 0 ? SM_FAILED
                                                                               : SM_KEEP;
}

enum sm_verdict sm_check_file(struct sm_checker *checker, size_t folder,
                              const struct sm_record *record, const struct dir_entry *entry,
                              struct supermini_error *err)
{
    struct inspection file = {
        .folder = folder, .record = record, .entry = entry, .size = entry->size};
    const enum sm_verdict verdict = inspect(checker, &file, err);

    sm_chain_destroy(&file.chain);
    return verdict;
}

int sm_settle_overallocated(struct sm_checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->overallocated.count; i++) {
        const struct sm_item *item = &checker->overallocated.items[i];
        sm_chain *chain = &sm_inode(item->inode)->chain;
        const uint64_t from = sm_chain_blocks_needed(checker->audit.fs, chain, item->inode->size);
        const uint64_t all = sm_chain_blocks(chain);
        const bool shared =
            sm_chain_next_bit(chain, &checker->audit.claimed, true, from, all) < all;

        if (shared ||
            sm_chain_next_bit(chain, &checker->audit.fs->space.used, false, from, all) < all) {
            sm_report(checker, item->folder, item->name, "end the chain with the file",
                      "past the end of the file, the chain has blocks that are %s",
                      shared ? "shared" : "marked free");
            sm_chain_cut(checker->audit.fs, chain, from, SM_DISOWN);
            store_repaired_chain(item->inode);
        }
        if (sm_claim(checker, chain, sm_chain_blocks(chain), err) < 0)
            return -1;
    }
    sm_items_clear(&checker->overallocated);
    return 0;
}
