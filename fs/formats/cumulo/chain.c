#include "fs/formats/cumulo/chain.h"

#include <inttypes.h>

#include "fs/base/error.h"

#define LEAST_GUESS (128 * KIB)

/* Guesses that the chain continues contiguously. Once the chain has proved fragmented, the
 * read-ahead is limited to a few times the current extent. */
static void read_ahead(const struct inode *inode, struct storage *storage, uint64_t block)
{
    const struct fs *fs = inode->fs;
    const struct extent last = *extents_last(&storage->extents);
    const uint64_t known = storage_blocks(storage);
    const uint64_t expected =
        inode_is_directory(inode) ? 2 * known : divide_up(inode->size, slotted_payload(fs));
    const uint64_t trusted = last.logical == 0
                                 ? DEVICE_READ_AHEAD
                                 : max_u64(4 * last.run.count * fs->block_size, LEAST_GUESS);
    const uint64_t count = min_u64(expected - min_u64(expected, known) + 1,
                                   min_u64(trusted, DEVICE_READ_AHEAD) / fs->block_size);
    struct run *hinted = &storage->search.hinted;

    if (block >= hinted->start && block + count / 2 < run_end(*hinted))
        return;
    *hinted = (struct run){block, count};
    device_hint(fs->device, fs_offset(fs, block), count * fs->block_size);
}

static int read_last_link(const struct inode *inode, struct storage *storage, uint64_t *link,
                          struct supermini_error *err)
{
    const struct fs *fs = inode->fs;
    const uint64_t block = storage_run_from(storage, storage_blocks(storage) - 1).start;
    uint8_t bytes[CUMULO_LINK_SIZE];

    read_ahead(inode, storage, block);
    if (device_read(fs->device, fs_offset(fs, block) + slotted_payload(fs), bytes, sizeof bytes,
                    err) < 0)
        return -1;
    *link = load_le(bytes, sizeof bytes);
    return 0;
}

static int add_block(const struct inode *inode, struct storage *storage, uint64_t block,
                     struct supermini_error *err)
{
    struct bitmap *seen = &storage->search.seen;
    const struct run run = {block, 1};

    if (block >= inode->fs->space.blocks)
        return fail_damaged(err, "a chain leads to block %" PRIu64 ", past the end", block);
    if (!seen->bits && bitmap_init(seen, inode->fs->space.blocks, err) < 0)
        return -1;
    if (bitmap_all(seen, run, true))
        return fail_damaged(err, "a chain loops at block %" PRIu64, block);
    /* Reserve first: a block that is seen but not added would look like a loop on a retry. */
    if (array_reserve(&storage->extents.list, storage->extents.list.count + 1, err) < 0 ||
        bitmap_fill(seen, run, true, err) < 0)
        return -1;
    return storage_add_loaded(storage, run, err);
}

int cumulo_load_blocks(struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    struct storage *storage = inode->state;
    uint64_t link;

    if (storage_blocks(storage) == 0 && add_block(inode, storage, inode->first_block, err) < 0)
        return -1;
    while (!storage->is_whole && storage_blocks(storage) < blocks) {
        if (read_last_link(inode, storage, &link, err) < 0 ||
            (link && add_block(inode, storage, link, err) < 0))
            return -1;
        storage->is_whole = link == 0;
    }
    if (storage->is_whole)
        bitmap_destroy(&storage->search.seen);
    return 0;
}

int cumulo_grow(struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    const uint64_t known = storage_blocks(inode->state);
    const uint64_t more = blocks - known;
    struct run run =
        known ? storage_run_from(inode->state, known - 1) : (struct run){fs->space.blocks, 0};

    if (operation_reserve(fs, (struct demand){more * fs->block_size, 0, IN_ANY_RUNS}, err) < 0)
        return -1;
    if (more > space_available(&fs->space))
        return fail_no_space(err);
    for (uint64_t missing = more; missing > 0; missing -= run.count) {
        run = space_choose_after(&fs->space, run_end(run), missing, inode->window / fs->block_size);
        if (fs_all_or_nothing(fs, storage_extend(inode, run, err), err) < 0)
            return -1;
    }
    space_reserve_window(&fs->space, run_end(run), inode->window / fs->block_size);
    return 0;
}
