#include "fs/formats/contig/run.h"

#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/base/size.h"

static struct run region_of(const struct node *node)
{
    const struct space *space = &node->fs->space;
    const uint64_t table = node->fs->root->first_block;

    return node_is_directory(node) ? (struct run){table, space->floor - table}
                                   : (struct run){space->floor, space->blocks - space->floor};
}

/* If the count is less than the node needs, fsck may find the data there all the same. */
int contig_reach(struct node *node, uint64_t blocks, struct supermini_error *err)
{
    struct storage *storage = node->state;
    const struct run region = region_of(node);
    const uint64_t start = node->first_block;
    const uint64_t needed =
        node_is_directory(node) ? 1 : divide_up(node->size, node->fs->block_size);
    const uint64_t claimed = max_u64(node->blocks, needed);
    const uint64_t count = start < region.start || start >= run_end(region)
                               ? 0
                               : min_u64(claimed, run_end(region) - start);

    (void)blocks;
    if (count > 0 && storage_blocks(storage) == 0 &&
        storage_note(storage, (struct run){start, count}, err) < 0)
        return -1;
    storage->is_whole = count == claimed && count == node->blocks;
    return storage->is_whole ? 0
                             : fail_damaged(err,
                                            "the run of %" PRIu64 " blocks at block %" PRIu64
                                            " is out of place, or too short",
                                            node->blocks, start);
}

/* The root cannot move, so the others leave the first quarter of the table to it while they can. */
static uint64_t find_in_table(const struct node *directory, uint64_t blocks)
{
    const struct bitmap *used = &directory->fs->space.used;
    const struct run table = region_of(directory);
    const uint64_t start = bitmap_scan(used, table.start + table.count / 4, run_end(table), blocks);

    return start != NO_RUN ? start : bitmap_scan(used, table.start, run_end(table), blocks);
}

/* Where it can have so many blocks, or NO_RUN. */
static uint64_t find_place(const struct node *node, uint64_t blocks)
{
    struct space *space = &node->fs->space;
    const uint64_t known = storage_blocks(node->state);

    if (known > 0 && node->first_block + blocks <= run_end(region_of(node)) &&
        space_free_at(space, node->first_block + known, blocks - known) == blocks - known)
        return node->first_block;
    if (node == node->fs->root)
        return NO_RUN;
    return node_is_directory(node)
               ? find_in_table(node, blocks)
               : space_find_roomy(space, blocks, node->headroom / node->fs->block_size);
}

static int refuse(const struct node *node, uint64_t blocks, struct supermini_error *err)
{
    const struct fs *fs = node->fs;
    const uint64_t available = space_available(&fs->space);

    if (node == fs->root)
        return fail(err, ENOSPC,
                    "the root directory is full, and on contig it can grow only in place");
    if (node_is_directory(node))
        return fail(err, ENOSPC, "no space left in the volume's table of directories");
    if (available < blocks - storage_blocks(node->state))
        return fail_no_space(err);
    return fail(err, ENOSPC,
                "no space left in one piece: contig needs a run of %s, though %s are free in all",
                size_format(blocks * fs->block_size).text,
                size_format(available * fs->block_size).text);
}

/* A directory is in memory, from where the commit writes it. */
static int relocate(struct node *node, struct run to, struct supermini_error *err)
{
    struct fs *fs = node->fs;
    struct storage *storage = node->state;

    if (storage_copy(node, 0, (struct run){to.start, divide_up(node->size, fs->block_size)}, NULL,
                     err) < 0 ||
        space_take(&fs->space, to, err) < 0 ||
        storage_replace(node, (struct move){0, 1, to}, err) < 0)
        return -1;
    storage->stored = 0;
    return 0;
}

int contig_grow(struct node *node, uint64_t blocks, struct supermini_error *err)
{
    struct fs *fs = node->fs;
    const uint64_t known = storage_blocks(node->state);
    uint64_t start = find_place(node, blocks);

    /* fsck stores all of its repairs or none. */
    if (start == NO_RUN && fs->space.retired.count > 0 && !fs->checking) {
        if (fs_commit(fs, err) < 0)
            return -1;
        start = find_place(node, blocks);
    }
    if (start == NO_RUN)
        return refuse(node, blocks, err);
    if (known == 0 || start == node->first_block
            ? storage_extend(node, (struct run){start + known, blocks - known}, err) < 0
            : relocate(node, (struct run){start, blocks}, err) < 0)
        return -1;
    space_keep_headroom(&fs->space, start + blocks, node->headroom / fs->block_size);
    return 0;
}
