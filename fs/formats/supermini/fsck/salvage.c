/* fsck: finds the files and directories in leaked blocks that have lost their entries. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/formats/supermini/fsck/checker.h"

/* A leaked extent. */
struct candidate {
    uint64_t start; /* first, to search by */
    uint64_t next;
    uint64_t parent; /* where a directory's ".." points; else 0 */
    enum supermini_kind kind;
    bool reachable; /* from another candidate */
};

typedef ARRAY(struct candidate) candidates;

static uint64_t parent_in(const uint8_t *slots)
{
    uint8_t dots[2 * SM_SLOT_SIZE];
    const uint8_t *second = slots + sizeof dots;
    const struct sm_head head = sm_head_decode(second);

    sm_entry_encode(head, "..", dots);
    return memcmp(second, dots, sizeof dots) == 0 ? head.first_block : 0;
}

static int scan_run(const struct fs *fs, struct run leaked, candidates *found,
                    struct supermini_error *err)
{
    uint8_t sector[SECTOR_SIZE];
    const uint8_t *slots = sector + SM_HEADER_SIZE;

    for (uint64_t block = leaked.start; block < run_end(leaked); block++) {
        const uint64_t left = run_end(leaked) - block;

        if (device_read(fs->device, block * fs->block_size, sector, sizeof sector, err) < 0)
            return -1;

        const struct sm_header header = sm_header_decode(sector);
        const struct sm_slot_count count =
            sm_count_slots(fs, slots, sizeof sector - SM_HEADER_SIZE);

        if (!sm_starts_like_an_extent(fs, sector, left)) {
            device_hint(fs->device, block * fs->block_size, min_u64(left * fs->block_size, MIB));
            continue;
        }

        struct candidate candidate = {.start = block, .next = header.next};

        if (count.entries > 0 && count.garbage == 0) {
            candidate.kind = SUPERMINI_DIRECTORY;
            candidate.parent = parent_in(slots);
        }
        if (array_push(found, candidate, err) < 0)
            return -1;
        block += header.blocks - 1;
    }
    return 0;
}

static struct candidate *candidate_at(const candidates *found, uint64_t block)
{
    return found->count ? bsearch(&block, found->items, found->count, sizeof *found->items,
                                  compare_leading_u64)
                        : NULL;
}

static void mark_reachable(const candidates *found)
{
    for (size_t i = 0; i < found->count; i++) {
        struct candidate *next = candidate_at(found, found->items[i].next);

        if (next)
            next->reachable = true;
        if (candidate_at(found, found->items[i].parent))
            found->items[i].reachable = true;
    }
}

/* The file's size was lost with its entry, so it becomes as long as its chain. */
static int adopt_file(struct sm_checker *checker, struct inode *file, struct supermini_error *err)
{
    struct sm_chain_break found;

    if (sm_inode_set_chain(file, &(sm_chain){0}, err) < 0)
        return -1;

    sm_chain *chain = &sm_inode(file)->chain;

    if (sm_inode_follow(file, chain, &found, err) < 0)
        return -1;
    if (found.fault != SM_CHAIN_SOUND)
        sm_chain_dirty_end(chain);
    sm_chain_cut(checker->audit.fs, chain, sm_unclaimed(checker, chain), SM_DISOWN);
    file->size = sm_chain_capacity(checker->audit.fs, chain);
    inode_mark_dirty(file);
    checker->audit.report->files++;
    return sm_claim(checker, chain, sm_chain_blocks(chain), err);
}

static int adopt(struct sm_checker *checker, const struct candidate *candidate,
                 struct supermini_error *err)
{
    struct inode *inode = audit_add_orphan(&checker->audit, candidate->kind, candidate->start, err);
    char name[24];

    if (!inode)
        return -1;
    snprintf(name, sizeof name, "#%" PRIu64, candidate->start);
    sm_report(checker, NO_FOLDER, name, "move it to /lost+found",
              "the %s at block %" PRIu64 " has no entry",
              inode_is_directory(inode) ? "directory" : "file", candidate->start);
    if (!inode_is_directory(inode))
        return adopt_file(checker, inode, err);
    return sm_add_folder(checker, inode, NO_FOLDER, name, err) < 0 ? -1 : sm_sweep(checker, err);
}

/* Adopts the unreachable candidates first, so that trees and chains stay in one piece. */
static int adopt_all(struct sm_checker *checker, const candidates *found, enum supermini_kind kind,
                     struct supermini_error *err)
{
    for (int reachable = 0; reachable <= 1; reachable++) {
        for (size_t i = 0; i < found->count; i++) {
            const struct candidate *candidate = &found->items[i];

            if (candidate->kind == kind && candidate->reachable == reachable &&
                bitmap_all(&checker->audit.claimed, (struct run){candidate->start, 1}, false) &&
                adopt(checker, candidate, err) < 0)
                return -1;
        }
    }
    return 0;
}

int sm_salvage(struct sm_checker *checker, struct supermini_error *err)
{
    candidates found = {0};
    int result = 0;

    for (struct run leaked = {0}; result == 0 && audit_next_leaked(&checker->audit, &leaked);)
        result = scan_run(checker->audit.fs, leaked, &found, err);
    mark_reachable(&found);
    if (result == 0)
        result = adopt_all(checker, &found, SUPERMINI_DIRECTORY, err);
    if (result == 0)
        result = adopt_all(checker, &found, SUPERMINI_FILE, err);
    free(found.items);
    return result;
}
