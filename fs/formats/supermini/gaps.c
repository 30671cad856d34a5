#include "fs/formats/supermini/gaps.h"

#include <stdlib.h>

#include "fs/base/error.h"

/* A sector that begins and ends an extent has two slots that no entry may have. */
#define MOST_SLOTS_IN_A_SECTOR (SM_SECTOR_SLOTS - 2)

struct sm_gaps {
    struct bitmap taken;
    struct run_index index;
    uint64_t scanned; /* how far sm_gaps_next_unused has come */
};

void sm_gaps_drop(struct sm_directory *directory)
{
    if (!directory->gaps)
        return;
    run_index_destroy(&directory->gaps->index);
    bitmap_destroy(&directory->gaps->taken);
    free(directory->gaps);
    directory->gaps = NULL;
}

bool sm_is_last_slot(const struct node *node, uint64_t slot)
{
    return slot + 1 == sm_node(node)->directory->slots ||
           sm_skip_header(node, slot + 1) != slot + 1;
}

static int take_extent_ends(const struct node *node, struct bitmap *taken,
                            struct supermini_error *err)
{
    const sm_chain *chain = &sm_node(node)->chain;

    for (size_t i = 0; i < chain->count; i++) {
        const uint64_t start = sm_slots_in(node->fs, chain->items[i].blocks_before);
        const struct run header = {start, sm_skip_header(node, start) - start};
        const struct run last = {start + sm_slots_in(node->fs, chain->items[i].run.count) - 1, 1};

        if (bitmap_fill(taken, header, true, err) < 0 || bitmap_fill(taken, last, true, err) < 0)
            return -1;
    }
    return 0;
}

static int take_records(const struct node *node, struct bitmap *taken, struct supermini_error *err)
{
    struct sm_record record;
    struct dir_entry entry;

    for (uint64_t cursor = 0; sm_next_record(node, &cursor, &record, &entry);) {
        /* An entry right before stray name slots would get them for its own. */
        const uint64_t start = entry.position - (record.type == SM_RECORD_STRAY_NAME);

        if (bitmap_fill(taken, (struct run){start, record.end - start}, true, err) < 0)
            return -1;
    }
    return 0;
}

static int build(struct node *node, struct supermini_error *err)
{
    struct sm_directory *directory = sm_node(node)->directory;
    struct sm_gaps *gaps = directory->gaps = calloc(1, sizeof *gaps);

    if (!gaps)
        return fail_code(err, ENOMEM);
    if (bitmap_init(&gaps->taken, directory->slots, err) < 0 ||
        take_extent_ends(node, &gaps->taken, err) < 0 ||
        take_records(node, &gaps->taken, err) < 0 ||
        run_index_init(&gaps->index, &gaps->taken, err) < 0) {
        sm_gaps_drop(directory);
        return -1;
    }
    return 0;
}

int sm_gaps_find(struct node *node, uint64_t count, uint64_t *slot, struct supermini_error *err)
{
    const struct sm_directory *directory = sm_node(node)->directory;

    if (!directory->gaps && build(node, err) < 0)
        return -1;
    for (uint64_t from = 0;; from = round_up(*slot, SM_SECTOR_SLOTS)) {
        *slot = run_index_find(&directory->gaps->index, from, count);
        if (*slot == NO_RUN || count > MOST_SLOTS_IN_A_SECTOR ||
            *slot % SM_SECTOR_SLOTS + count <= SM_SECTOR_SLOTS)
            return 0;
    }
}

void sm_gaps_mark(struct node *node, struct run slots, bool taken)
{
    struct sm_directory *directory = sm_node(node)->directory;
    struct supermini_error ignored;

    if (!directory->gaps)
        return;

    /* Another program's entry may have covered slots that we must never use. */
    bool rebuild = false;

    for (uint64_t slot = slots.start; slot < run_end(slots); slot++)
        rebuild |= sm_is_last_slot(node, slot);
    if (rebuild || bitmap_fill(&directory->gaps->taken, slots, taken, &ignored) < 0)
        sm_gaps_drop(directory);
    else
        run_index_update(&directory->gaps->index, slots);
}

bool sm_gaps_next_unused(struct node *node, uint64_t end, uint64_t *slot)
{
    const struct sm_directory *directory = sm_node(node)->directory;

    while ((*slot = sm_skip_header(node, directory->gaps->scanned)) < end) {
        directory->gaps->scanned = *slot + 1;
        if (*sm_slot(directory, *slot) == SM_SLOT_UNUSED && !sm_is_last_slot(node, *slot))
            return true;
    }
    return false;
}
