/* Growing a volume atomically. If the bitmap needs no more blocks, that is an ordinary commit.
 * Otherwise the old journal is too small or in the way, and nothing may point past the old end
 * before the boot record changes. So everything is prepared in blocks that the old volume does not
 * use, including a new journal that holds the remaining changes, and writing sector 0 switches
 * over. A plain volume has that journal only during the resize. */
#include "fs/formats/supermini/resize/growth.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/supermini/core/directory_store.h"
#include "fs/formats/supermini/core/extension.h"
#include "fs/formats/supermini/core/trash.h"
#include "fs/formats/supermini/ondisk/journal.h"
#include "fs/formats/supermini/ondisk/mkfs.h"
#include "fs/formats/supermini/resize/displaced.h"
#include "fs/formats/supermini/resize/growth_cost.h"
#include "fs/space/enlarge.h"
#include "fs/vfs/commit.h"

struct growth {
    struct fs *fs;
    struct bitmap old_used;
    struct sm_boot boot;
    struct run bitmap; /* the blocks that the bitmap gains */
    runs vacant;       /* those that are unused now, and so can be cleared without the journal */
    struct sm_displaced displaced;
    struct run journal; /* the new journal, or on a plain volume a whole system; may be empty */
    uint64_t system_directory;
};

static int mark_for_writing(struct fs *fs, struct run bitmap_blocks, bool wanted,
                            struct supermini_error *err)
{
    struct bitmap *pages = &fs->space.changed_pages;
    const uint64_t per_block = fs->block_size / SECTOR_SIZE;
    const uint64_t start = (bitmap_blocks.start - 1) * per_block;
    const uint64_t end = min_u64((run_end(bitmap_blocks) - 1) * per_block, pages->bits);

    return bitmap_fill(pages, (struct run){start, end - start}, wanted, err);
}

static int find_vacant(struct growth *growth, struct supermini_error *err)
{
    const struct fs *fs = growth->fs;
    const struct sm_system *system = &sm_volume(fs)->system;
    const uint64_t end = run_end(growth->bitmap);
    const uint64_t body = system->journal_offset / fs->block_size + 1;
    const uint64_t body_end =
        min_u64((system->journal_offset + system->journal_size) / fs->block_size, end);

    for (struct run run = {growth->bitmap.start, 0};
         bitmap_next_run(&fs->space.used, false, end, &run);)
        if (array_push(&growth->vacant, run, err) < 0)
            return -1;
    /* Nobody reads the body of an empty journal. */
    return body < body_end ? array_push(&growth->vacant, ((struct run){body, body_end - body}), err)
                           : 0;
}

/* The bitmap's last old block is rewritten too, since its bits past the old end are set. */
static int enlarge_bitmap(struct growth *growth, struct supermini_error *err)
{
    struct fs *fs = growth->fs;
    const struct run rewritten = {growth->bitmap.start - 1, growth->bitmap.count + 1};

    if (space_enlarge(&fs->space, &growth->old_used, growth->boot.blocks, err) < 0 ||
        find_vacant(growth, err) < 0 || mark_for_writing(fs, rewritten, true, err) < 0)
        return -1;
    for (size_t i = 0; i < growth->vacant.count; i++)
        if (mark_for_writing(fs, growth->vacant.items[i], false, err) < 0)
            return -1;
    return growth->bitmap.count > 0 ? space_take(&fs->space, growth->bitmap, err) : 0;
}

/* How many of a whole system's blocks growth->journal needs. An extended volume has the rest. */
static uint64_t journal_part(const struct fs *fs, uint64_t system_blocks)
{
    return system_blocks - (sm_is_extended(fs) ? SM_SYSTEM_CLEAR_BLOCKS - 1 : 0);
}

static bool needs_new_journal(const struct growth *growth)
{
    const struct fs *fs = growth->fs;
    const uint64_t size = sm_volume(fs)->system.journal_size;
    const uint64_t usual = sm_system_usual_blocks(&growth->boot);

    if (growth->bitmap.count > 0 || !sm_is_extended(fs))
        return growth->bitmap.count > 0;
    return size < sm_journal_size(&growth->boot, SM_JOURNAL_LEAST) ||
           (size < journal_part(fs, usual) * fs->block_size && space_longest(&fs->space) >= usual);
}

static int place_journal(struct growth *growth, struct supermini_error *err)
{
    struct fs *fs = growth->fs;
    const uint64_t usual = journal_part(fs, sm_system_usual_blocks(&growth->boot));
    uint64_t room;

    if (sm_growth_cost(fs, &growth->displaced, &room, err) < 0)
        return -1;

    const uint64_t least =
        journal_part(fs, sm_system_blocks(&growth->boot, max_u64(room, SM_JOURNAL_LEAST)));

    growth->journal.count = max_u64(least, min_u64(usual, space_longest(&fs->space)));
    return sm_displaced_take_high(fs, &growth->displaced, &growth->journal, err);
}

static int replace_journal(struct growth *growth, struct supermini_error *err)
{
    struct fs *fs = growth->fs;
    AUTO_INODE struct inode *system = sm_open_system(fs, err);
    AUTO_INODE struct inode *journal = NULL;

    if (!system || inode_find(system, SM_JOURNAL_NAME, &journal, NULL, err) < 0)
        return -1;
    if (!journal)
        return fail_damaged(err, "its journal is missing");

    if (!sm_inode_load(journal, err))
        return -1;

    sm_chain *chain = &sm_inode(journal)->chain;

    sm_chain_cut(fs, chain, 0, SM_DEFER_FREE);
    if (sm_chain_append(chain, growth->journal, SM_HEADER_UNWRITTEN, err) < 0)
        return -1;
    journal->first_block = growth->journal.start;
    journal->size = sm_chain_capacity(fs, chain);
    inode_mark_dirty(journal);
    growth->system_directory = system->first_block;
    return inode_write(journal, err);
}

static int set_up_journal(struct growth *growth, struct supermini_error *err)
{
    if (sm_is_extended(growth->fs))
        return replace_journal(growth, err);
    growth->system_directory = growth->journal.start;
    return sm_make_system(growth->fs, growth->journal, 1, err);
}

static int store_boot_record(const struct growth *growth, struct supermini_error *err)
{
    struct fs *fs = growth->fs;

    if (!sm_directory_load(fs->root, err))
        return -1;
    sm_volume(fs)->boot.blocks = growth->boot.blocks;
    sm_directory_store_headers(fs->root);
    return 0;
}

/* Frees the old blocks of the moved extents, except those that the bitmap now takes. */
static int finish_bitmap(const struct growth *growth, struct supermini_error *err)
{
    struct fs *fs = growth->fs;

    for (size_t i = 0; i < growth->vacant.count; i++)
        if (device_zero(fs->device, growth->vacant.items[i].start * fs->block_size,
                        growth->vacant.items[i].count * fs->block_size, err) < 0)
            return -1;
    if (space_release_deferred(&fs->space, err) < 0)
        return -1;
    return growth->bitmap.count > 0 ? space_take(&fs->space, growth->bitmap, err) : 0;
}

static int pad_bitmap(const struct growth *growth, struct patches *patches,
                      struct supermini_error *err)
{
    const struct space *space = &growth->fs->space;
    const uint64_t start = space->bitmap_offset + bitmap_pages(&space->used) * SECTOR_SIZE;
    const uint64_t end = run_end(growth->bitmap) * growth->fs->block_size;
    uint8_t ones[SM_MAX_BLOCK_SIZE];

    memset(ones, 0xff, sizeof ones);
    return start < end ? patches_add(patches, start, ones, end - start, err) : 0;
}

static int switch_over(const struct growth *growth, struct supermini_error *err)
{
    struct fs *fs = growth->fs;
    struct patches patches = {0};
    const bool failed = fs_gather_changes(fs, &patches, err) < 0 ||
                        pad_bitmap(growth, &patches, err) < 0 ||
                        sm_log_to_new_journal(fs, growth->system_directory, &patches, err) < 0;

    patches_destroy(&patches);
    if (failed || sm_is_extended(fs))
        return failed ? -1 : 0;
    /* The temporary journal is freed after the transaction, since a view that hides free blocks
     * must show it until then. */
    if (space_release(&fs->space, growth->journal, err) < 0 || space_write(&fs->space, err) < 0)
        return -1;
    return device_flush(fs->device, err);
}

/* Finds a place for everything on a volume of `blocks`. Writes nothing, and may be called again. */
static int plan(struct growth *growth, uint64_t blocks, const struct meter *meter,
                struct supermini_error *err)
{
    struct fs *fs = growth->fs;

    growth->boot = (struct sm_boot){.blocks = blocks, .block_size = fs->block_size};
    growth->bitmap = (struct run){fs->first_data_block,
                                  sm_first_data_block(&growth->boot) - fs->first_data_block};
    growth->vacant.count = 0;
    growth->journal = (struct run){0};
    if (meter_advance(meter, 0, err) < 0 || enlarge_bitmap(growth, err) < 0)
        return -1;
    if (!needs_new_journal(growth))
        return 0;
    if (sm_displaced_place(fs, run_end(growth->bitmap), meter, &growth->displaced, err) < 0)
        return -1;
    return place_journal(growth, err);
}

/* Returns 1 if a volume of `blocks` has room for the plan, 0 if not, or -1 on another error. */
static int has_room(struct growth *growth, uint64_t blocks, const struct meter *meter,
                    struct supermini_error *err)
{
    const uint32_t block_size = growth->fs->block_size;
    const struct supermini_format_options options = {
        .size = blocks * block_size, .block_size = block_size, .plain = true};

    if (sm_mkfs_plan(&options, &(struct sm_mkfs){0}, err) < 0)
        return -1;
    if (plan(growth, blocks, meter, err) == 0)
        return 1;
    return err->code == ENOSPC ? 0 : -1;
}

/* Adds the smallest size that works to an ENOSPC error, and returns -1. A larger bitmap displaces
 * more extents, so sizes are tried out: in doubling steps, then by bisection. */
static int suggest_size(struct growth *growth, const struct meter *meter,
                        struct supermini_error *err)
{
    const struct supermini_error refusal = *err;
    uint64_t too_few = growth->boot.blocks;
    uint64_t enough = UINT64_MAX;

    for (uint64_t step = 1; enough - too_few > 1;) {
        const uint64_t blocks = too_few + min_u64(step, (enough - too_few) / 2);
        const int found = has_room(growth, blocks, meter, err);

        if (found < 0 && err->code != EFBIG)
            return -1;
        if (found == 0)
            too_few = blocks;
        else
            enough = blocks;
        step *= enough == UINT64_MAX ? 2 : 1;
    }
    if (has_room(growth, enough, meter, err) < 0)
        return -1;

    const uint64_t size = enough * growth->fs->block_size;

    return fail(err, ENOSPC, "%.200s; the least that works is %" PRIu64 " bytes (%s)",
                refusal.message, size, size_format(size).text);
}

/* This is a single operation of any size, since the new journal is sized to hold it. */
static int move_to_plan(struct growth *growth, const struct meter *meter,
                        struct supermini_error *err)
{
    if (sm_displaced_move(growth->fs, &growth->displaced, meter, err) < 0 ||
        store_boot_record(growth, err) < 0 || set_up_journal(growth, err) < 0)
        return -1;
    return finish_bitmap(growth, err);
}

static int grow(struct growth *growth, uint64_t blocks, const struct meter *meter,
                struct supermini_error *err)
{
    struct fs *fs = growth->fs;

    if (bitmap_copy(&growth->old_used, &fs->space.used, fs->space.blocks, err) < 0)
        return -1;
    if (plan(growth, blocks, meter, err) < 0)
        return err->code == ENOSPC ? suggest_size(growth, meter, err) : -1;
    if (growth->journal.count == 0)
        return store_boot_record(growth, err) < 0 ? -1 : fs_commit(fs, err);
    return run_operation(fs, move_to_plan(growth, meter, err), err) < 0 ? -1
                                                                        : switch_over(growth, err);
}

int sm_grow(struct fs *fs, uint64_t blocks, const struct meter *meter, struct supermini_error *err)
{
    struct growth growth = {.fs = fs};
    const int result = grow(&growth, blocks, meter, err);

    sm_displaced_destroy(&growth.displaced);
    bitmap_destroy(&growth.old_used);
    free(growth.vacant.items);
    return result;
}
