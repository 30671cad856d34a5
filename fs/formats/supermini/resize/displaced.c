#include "fs/formats/supermini/resize/displaced.h"

#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/supermini/core/move.h"
#include "fs/formats/supermini/core/state.h"

enum {
    EXTENTS_AHEAD = 128
};

static bool is_journal(const struct fs *fs, const struct survey *survey, const struct owner *owner)
{
    return survey->pieces.items[owner->first_piece].run.start * fs->block_size ==
           sm_volume(fs)->system.journal_offset;
}

bool sm_displaced_has(const struct fs *fs, const struct sm_displaced *displaced, size_t piece)
{
    const struct survey *survey = &displaced->survey;
    const struct owner *owner = &survey->owners.items[survey->pieces.items[piece].owner];
    const uint64_t start = survey->pieces.items[piece].run.start;

    return owner->role == OWNER_SYSTEM ? !is_journal(fs, survey, owner)
                                       : start > 0 && start < displaced->first_data_block;
}

/* Pinned pieces move too, since the new journal is sized to hold all that they change. */
static int list_extents(const struct fs *fs, struct sm_displaced *displaced,
                        struct supermini_error *err)
{
    const struct survey *survey = &displaced->survey;

    for (size_t i = 0; i < survey->pieces.count; i++) {
        const struct piece *piece = &survey->pieces.items[i];
        const struct owner *owner = &survey->owners.items[piece->owner];
        const struct sm_displacement extent = {
            .blocks = piece->run.count, .owner = piece->owner, .extent = i - owner->first_piece};

        if (sm_displaced_has(fs, displaced, i) && array_push(&displaced->extents, extent, err) < 0)
            return -1;
    }
    return 0;
}

static void drop_boot_code(struct sm_displaced *displaced)
{
    if (!displaced->boot_code)
        return;
    sm_forget(displaced->boot_code, false);
    displaced->boot_code->first_block = 0; /* or the orphan's blocks would be freed */
    inode_put(displaced->boot_code);
    displaced->boot_code = NULL;
}

static int list_boot_code(struct fs *fs, struct sm_displaced *displaced,
                          struct supermini_error *err)
{
    drop_boot_code(displaced);

    struct inode *code = displaced->boot_code = inode_new(fs, SUPERMINI_FILE, err);
    const uint64_t first_data_block = displaced->first_data_block;
    const size_t others = displaced->extents.count;
    struct sm_chain_break found;

    if (!code || sm_inode_set_chain(code, &(sm_chain){0}, err) < 0)
        return -1;

    sm_chain *chain = &sm_inode(code)->chain;

    code->first_block = sm_volume(fs)->boot.boot_extent;
    if (sm_chain_follow(fs, code->first_block, chain, &found, err) < 0)
        return -1;
    code->size = sm_chain_capacity(fs, chain);
    for (size_t i = 0; i < chain->count; i++) {
        const struct run run = chain->items[i].run;
        const struct sm_displacement extent = {.blocks = run.count, .owner = NO_OWNER, .extent = i};

        if (run.start < first_data_block && array_push(&displaced->extents, extent, err) < 0)
            return -1;
    }
    if (found.fault != SM_CHAIN_SOUND &&
        (displaced->extents.count > others || code->first_block < first_data_block))
        return fail(err, EUCLEAN, "the boot code is in the way, and its chain is damaged");
    return 0;
}

static int take_lowest(struct fs *fs, struct run *run, struct supermini_error *err)
{
    run->start = space_find(&fs->space, run->count);
    if (run->start == NO_RUN)
        return fail(err, ENOSPC,
                    "growing needs %s in one piece, for which that size leaves no room",
                    size_format(run->count * fs->block_size).text);
    return space_take(&fs->space, *run, err);
}

int sm_displaced_take_high(struct fs *fs, struct sm_displaced *displaced, struct run *run,
                           struct supermini_error *err)
{
    run->start = displaced->top - min_u64(displaced->top, run->count);
    if (space_free_at(&fs->space, run->start, run->count) < run->count)
        return take_lowest(fs, run, err);
    displaced->top = run->start;
    return space_take(&fs->space, *run, err);
}

static bool is_system(const struct sm_displaced *displaced, const struct sm_displacement *extent)
{
    return extent->owner != NO_OWNER &&
           displaced->survey.owners.items[extent->owner].role == OWNER_SYSTEM;
}

int sm_displaced_place(struct fs *fs, uint64_t first_data_block, const struct meter *meter,
                       struct sm_displaced *displaced, struct supermini_error *err)
{
    displaced->top = fs->space.blocks;
    displaced->first_data_block = first_data_block;
    displaced->extents.count = 0;
    if ((displaced->survey.owners.count == 0 &&
         survey_take(fs, meter, &displaced->survey, err) < 0) ||
        list_extents(fs, displaced, err) < 0 ||
        (sm_volume(fs)->boot.boot_extent && list_boot_code(fs, displaced, err) < 0))
        return -1;
    array_sort(&displaced->extents, compare_leading_u64);
    /* The longest extents are placed first. */
    for (size_t i = displaced->extents.count; i-- > 0;) {
        struct sm_displacement *extent = &displaced->extents.items[i];
        struct run run = {.count = extent->blocks};

        if ((is_system(displaced, extent) ? sm_displaced_take_high(fs, displaced, &run, err)
                                          : take_lowest(fs, &run, err)) < 0)
            return -1;
        extent->to = run.start;
    }
    return 0;
}

static void read_ahead(const struct fs *fs, const struct sm_displaced *displaced, size_t from)
{
    const struct survey *survey = &displaced->survey;

    for (size_t i = from; i < min_u64(from + EXTENTS_AHEAD, displaced->extents.count); i++) {
        const struct sm_displacement *next = &displaced->extents.items[i];

        if (next->owner == NO_OWNER)
            continue;

        const struct run run =
            survey->pieces.items[survey->owners.items[next->owner].first_piece + next->extent].run;

        device_hint(fs->device, run.start * fs->block_size,
                    min_u64(run.count * fs->block_size, DEVICE_READ_AHEAD / EXTENTS_AHEAD));
    }
}

int sm_displaced_move(struct fs *fs, const struct sm_displaced *displaced,
                      const struct meter *meter, struct supermini_error *err)
{
    for (size_t i = 0; i < displaced->extents.count; i++) {
        const struct sm_displacement *next = &displaced->extents.items[i];
        const struct move move = {next->extent, 1, {next->to, next->blocks}};

        if (i % EXTENTS_AHEAD == 0)
            read_ahead(fs, displaced, i);

        AUTO_INODE struct inode *inode =
            next->owner == NO_OWNER ? inode_hold(displaced->boot_code)
                                    : survey_open(fs, &displaced->survey, next->owner, err);

        if (!inode || sm_move(inode, move, meter, err) < 0)
            return -1;
    }
    if (displaced->boot_code)
        sm_volume(fs)->boot.boot_extent = displaced->boot_code->first_block;
    return 0;
}

void sm_displaced_destroy(struct sm_displaced *displaced)
{
    drop_boot_code(displaced);
    free(displaced->extents.items);
    survey_destroy(&displaced->survey);
}
