#include "fs/formats/supermini/core/gaps.h"

#include <stdlib.h>

#include "fs/base/error.h"

#define SPACED_SECTOR (SM_SECTOR_SLOTS + 1)

struct sm_gaps {
    struct bitmap taken;
    /* A copy of `taken` with an extra set bit after each sector, so that no free run spans two. */
    struct bitmap spaced;
    struct run_index index;
    uint64_t scanned; /* the slot at which sm_gaps_next_unused resumes */
};

void sm_gaps_drop(struct sm_directory *directory)
{
    if (!directory->gaps)
        return;
    run_index_destroy(&directory->gaps->index);
    bitmap_destroy(&directory->gaps->spaced);
    bitmap_destroy(&directory->gaps->taken);
    free(directory->gaps);
    directory->gaps = NULL;
}

bool sm_is_last_slot(const struct inode *inode, uint64_t slot)
{
    return slot + 1 == sm_inode(inode)->directory->slots ||
           sm_skip_header(inode, slot + 1) != slot + 1;
}

static int mark(struct sm_gaps *gaps, struct run slots, bool taken, struct supermini_error *err)
{
    for (uint64_t slot = slots.start, end; slot < run_end(slots); slot = end) {
        end = min_u64(run_end(slots), round_up(slot + 1, SM_SECTOR_SLOTS));

        const struct run part = {slot + slot / SM_SECTOR_SLOTS, end - slot};

        if (bitmap_fill(&gaps->spaced, part, taken, err) < 0)
            return -1;
        if (gaps->index.nodes)
            run_index_update(&gaps->index, part);
    }
    return bitmap_fill(&gaps->taken, slots, taken, err);
}

static int separate_sectors(struct bitmap *spaced, struct supermini_error *err)
{
    for (uint64_t bit = SM_SECTOR_SLOTS; bit < spaced->bits; bit += SPACED_SECTOR)
        if (bitmap_fill(spaced, (struct run){bit, 1}, true, err) < 0)
            return -1;
    return 0;
}

static int take_extent_ends(const struct inode *inode, struct sm_gaps *gaps,
                            struct supermini_error *err)
{
    const sm_chain *chain = &sm_inode(inode)->chain;

    for (size_t i = 0; i < chain->count; i++) {
        const uint64_t start = sm_slots_in(inode->fs, chain->items[i].blocks_before);
        const struct run header = {start, sm_skip_header(inode, start) - start};
        const struct run last = {start + sm_slots_in(inode->fs, chain->items[i].run.count) - 1, 1};

        if (mark(gaps, header, true, err) < 0 || mark(gaps, last, true, err) < 0)
            return -1;
    }
    return 0;
}

static int take_records(const struct inode *inode, struct sm_gaps *gaps,
                        struct supermini_error *err)
{
    struct sm_record record;
    struct dir_entry entry;

    for (uint64_t cursor = 0; sm_next_record(inode, &cursor, &record, &entry);) {
        /* Keep the slot before stray name slots free, or a new entry there would absorb them. */
        const uint64_t start = entry.position - (record.type == SM_RECORD_STRAY_NAME);

        if (mark(gaps, (struct run){start, record.end - start}, true, err) < 0)
            return -1;
    }
    return 0;
}

static int build(struct inode *inode, struct supermini_error *err)
{
    struct sm_directory *directory = sm_inode(inode)->directory;
    struct sm_gaps *gaps = directory->gaps = calloc(1, sizeof *gaps);

    if (!gaps)
        return fail_code(err, ENOMEM);
    if (bitmap_init(&gaps->taken, directory->slots, err) < 0 ||
        bitmap_init(&gaps->spaced, directory->slots / SM_SECTOR_SLOTS * SPACED_SECTOR, err) < 0 ||
        separate_sectors(&gaps->spaced, err) < 0 || take_extent_ends(inode, gaps, err) < 0 ||
        take_records(inode, gaps, err) < 0 ||
        run_index_init(&gaps->index, &gaps->spaced, err) < 0) {
        sm_gaps_drop(directory);
        return -1;
    }
    return 0;
}

int sm_gaps_find(struct inode *inode, uint64_t count, uint64_t *slot, struct supermini_error *err)
{
    const struct sm_directory *directory = sm_inode(inode)->directory;

    if (!directory->gaps && build(inode, err) < 0)
        return -1;
    if (count > SM_MOST_SLOTS_IN_A_SECTOR) {
        *slot = bitmap_scan(&directory->gaps->taken, 0, directory->slots, count);
    } else {
        const uint64_t bit = run_index_find(&directory->gaps->index, 0, count);

        *slot = bit == NO_RUN ? NO_RUN : bit - bit / SPACED_SECTOR;
    }
    return 0;
}

void sm_gaps_mark(struct inode *inode, struct run slots, bool taken)
{
    struct sm_directory *directory = sm_inode(inode)->directory;
    struct supermini_error ignored;

    if (!directory->gaps)
        return;

    /* Another program's entry may have covered an extent's last slot, which we must never use. */
    bool rebuild = false;

    for (uint64_t slot = slots.start; slot < run_end(slots); slot++)
        rebuild |= sm_is_last_slot(inode, slot);
    if (rebuild || mark(directory->gaps, slots, taken, &ignored) < 0)
        sm_gaps_drop(directory);
}

bool sm_gaps_next_unused(struct inode *inode, uint64_t end, uint64_t *slot)
{
    const struct sm_directory *directory = sm_inode(inode)->directory;

    while ((*slot = sm_skip_header(inode, directory->gaps->scanned)) < end) {
        directory->gaps->scanned = *slot + 1;
        if (*sm_slot(directory, *slot) == SM_SLOT_UNUSED && !sm_is_last_slot(inode, *slot))
            return true;
    }
    return false;
}
