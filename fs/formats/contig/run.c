#include "fs/formats/contig/run.h"

#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/base/size.h"

static struct run region_of(const struct inode *inode)
{
    const struct space *space = &inode->fs->space;
    const uint64_t table = inode->fs->root->first_block;

    return inode_is_directory(inode) ? (struct run){table, space->floor - table}
                                     : (struct run){space->floor, space->blocks - space->floor};
}

/* If the entry counts fewer blocks than its size needs, this loads the longer run before it fails,
 * since fsck may find the data there. */
int contig_load_blocks(struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    struct storage *storage = inode->state;
    const struct run region = region_of(inode);
    const uint64_t start = inode->first_block;
    const uint64_t needed =
        inode_is_directory(inode) ? 1 : divide_up(inode->size, inode->fs->block_size);
    const uint64_t claimed = max_u64(inode->blocks, needed);
    const uint64_t count = start < region.start || start >= run_end(region)
                               ? 0
                               : min_u64(claimed, run_end(region) - start);

    (void)blocks;
    if (count > 0 && storage_blocks(storage) == 0 &&
        storage_add_loaded(storage, (struct run){start, count}, err) < 0)
        return -1;
    storage->is_whole = count == claimed && count == inode->blocks;
    return storage->is_whole ? 0
                             : fail_damaged(err,
                                            "the run of %" PRIu64 " blocks at block %" PRIu64
                                            " is out of place, or too short",
                                            inode->blocks, start);
}

/* The root can grow only in place, so other directories try to avoid the table's first quarter. */
static uint64_t find_in_table(const struct inode *directory, uint64_t blocks)
{
    const struct bitmap *used = &directory->fs->space.used;
    const struct run table = region_of(directory);
    const uint64_t start = bitmap_scan(used, table.start + table.count / 4, run_end(table), blocks);

    return start != NO_RUN ? start : bitmap_scan(used, table.start, run_end(table), blocks);
}

/* Where the inode can have a run of `blocks`, preferably in place; or NO_RUN. */
static uint64_t find_place(const struct inode *inode, uint64_t blocks)
{
    struct space *space = &inode->fs->space;
    const uint64_t known = storage_blocks(inode->state);

    if (known > 0 && inode->first_block + blocks <= run_end(region_of(inode)) &&
        space_free_at(space, inode->first_block + known, blocks - known) == blocks - known)
        return inode->first_block;
    if (inode == inode->fs->root)
        return NO_RUN;
    return inode_is_directory(inode)
               ? find_in_table(inode, blocks)
               : space_find_with_window(space, blocks, inode->window / inode->fs->block_size);
}

static int refuse(const struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    const struct fs *fs = inode->fs;
    const uint64_t available = space_available(&fs->space);

    if (inode == fs->root)
        return fail(err, ENOSPC,
                    "the root directory is full, and on contig it can grow only in place");
    if (inode_is_directory(inode))
        return fail(err, ENOSPC, "no space left in the volume's table of directories");
    if (available < blocks - storage_blocks(inode->state))
        return fail_no_space(err);
    return fail(err, ENOSPC,
                "no space left in one piece: contig needs a run of %s, though %s are free in all",
                size_format(blocks * fs->block_size).text,
                size_format(available * fs->block_size).text);
}

/* Only a file's data is copied. A directory is in memory, and the commit writes it from there. */
static int relocate(struct inode *inode, struct run to, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    struct storage *storage = inode->state;

    if (storage_copy(inode, 0, (struct run){to.start, divide_up(inode->size, fs->block_size)}, NULL,
                     err) < 0 ||
        space_take(&fs->space, to, err) < 0 ||
        storage_replace(inode, (struct move){0, 1, to}, err) < 0)
        return -1;
    storage->stored = 0;
    return 0;
}

int contig_grow(struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    const uint64_t known = storage_blocks(inode->state);
    const uint64_t start = find_place(inode, blocks);

    /* A commit would free more blocks, but fsck stores all of its repairs or none. */
    if (start == NO_RUN && fs->space.deferred.count > 0 && !fs->checking &&
        operation_require_commit(fs, err) < 0)
        return -1;
    if (start == NO_RUN)
        return refuse(inode, blocks, err);
    if (known == 0 || start == inode->first_block
            ? storage_extend(inode, (struct run){start + known, blocks - known}, err) < 0
            : relocate(inode, (struct run){start, blocks}, err) < 0)
        return -1;
    space_reserve_window(&fs->space, start + blocks, inode->window / fs->block_size);
    return 0;
}
