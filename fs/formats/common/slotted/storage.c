#include "fs/formats/common/slotted/storage.h"

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

struct storage *storage_load(struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    struct storage *storage = inode->state;

    if (!storage) {
        storage = inode->state = allocated(calloc(1, sizeof *storage), err);
        if (!storage)
            return NULL;
        storage->is_whole = inode->first_block == 0 && inode != inode->fs->root;
    }
    if (storage->is_whole || storage_blocks(storage) >= blocks)
        return storage;
    return slotted_layout(inode->fs)->load_blocks(inode, blocks, err) < 0 ? NULL : storage;
}

void storage_free(struct storage *storage)
{
    free(storage->extents.list.items);
    free(storage->relinked.items);
    bitmap_destroy(&storage->search.seen);
    free(storage);
}

uint64_t storage_link_of(const struct storage *storage, uint64_t index)
{
    return index + 1 < storage_blocks(storage) ? storage_run_from(storage, index + 1).start : 0;
}

static int append(struct storage *storage, struct run run, struct supermini_error *err)
{
    return extents_append(&storage->extents,
                          (struct extent){.logical = storage_blocks(storage), .run = run}, err);
}

int storage_add_loaded(struct storage *storage, struct run run, struct supermini_error *err)
{
    if (append(storage, run, err) < 0)
        return -1;
    storage->stored += run.count;
    return 0;
}

/* Notes a changed link. Nothing on disk leads to a fresh inode, so its link counts as new, and need
 * not wait for its stage of the commit. */
static int relink(struct inode *inode, uint64_t index, struct supermini_error *err)
{
    struct storage *storage = inode->state;

    if (index >= storage->stored || slotted_layout(inode->fs)->link_size == 0)
        return 0;
    if (!inode_is_fresh(inode))
        return array_push(&storage->relinked, index, err);
    storage->stored = index;
    return 0;
}

static void note_change(struct inode *inode)
{
    const struct storage *storage = inode->state;

    inode->blocks = storage_blocks(storage);
    inode->first_block = inode->blocks ? storage->extents.list.items[0].run.start : 0;
    inode_mark_dirty(inode);
}

int storage_extend(struct inode *inode, struct run run, struct supermini_error *err)
{
    struct storage *storage = inode->state;
    const uint64_t blocks = storage_blocks(storage);

    if (array_reserve(&storage->extents.list, storage->extents.list.count + 1, err) < 0 ||
        (blocks > 0 && relink(inode, blocks - 1, err) < 0) ||
        space_take(&inode->fs->space, run, err) < 0 || append(storage, run, err) < 0)
        return -1;
    note_change(inode);
    return 0;
}

int storage_cut(struct inode *inode, uint64_t blocks, bool frees, struct supermini_error *err)
{
    struct storage *storage = inode->state;

    if (blocks == 0)
        storage->relinked.count = 0;
    if (blocks > 0 && relink(inode, blocks - 1, err) < 0)
        return -1;
    while (storage_blocks(storage) > blocks) {
        const struct run surplus = extents_pop(&storage->extents, blocks);

        if (frees)
            inode_free_run(inode, surplus);
    }
    storage->stored = min_u64(storage->stored, blocks);
    storage->is_whole = true;
    note_change(inode);
    return 0;
}

int storage_free_blocks(struct inode *inode, struct supermini_error *err)
{
    const struct storage *storage = storage_load(inode, ALL_BLOCKS, err);

    for (size_t i = 0; storage && i < storage->extents.list.count; i++)
        inode_free_run(inode, storage->extents.list.items[i].run);
    return storage ? 0 : -1;
}

/* Writes the copy's links at once: it may move again before the commit, while the copy of the
 * previous extent still leads to it. */
static int copy_with_links(struct inode *inode, uint64_t index, struct run to,
                           const struct meter *meter, struct supermini_error *err)
{
    const struct fs *fs = inode->fs;
    const uint64_t most = min_u64(to.count, MOVER_PIECE_SIZE / fs->block_size);
    AUTO_FREE uint8_t *buffer = malloc(most * fs->block_size + 1);

    if (!buffer)
        return fail_code(err, ENOMEM);
    for (uint64_t done = 0, count; done < to.count; done += count) {
        const struct run from = storage_run_from(inode->state, index + done);
        const uint64_t ahead = min_u64(from.count, to.count - done);

        count = min_u64(ahead, most);
        device_hint(fs->device, fs_offset(fs, from.start), ahead * fs->block_size);
        if (device_read_to(fs->device, fs_offset(fs, from.start), count * fs->block_size,
                           sink_to_memory(&(void *){buffer}), err) < 0)
            return -1;
        for (uint64_t i = 0; i < count; i++)
            store_le(buffer + i * fs->block_size + slotted_payload(fs),
                     slotted_layout(fs)->link_size,
                     done + i + 1 < to.count ? to.start + done + i + 1
                                             : storage_link_of(inode->state, index + done + i));
        if (device_write_from(fs->device, fs_offset(fs, to.start + done), count * fs->block_size,
                              source_from_memory(&(const void *){buffer}), err) < 0 ||
            meter_advance(meter, count * fs->block_size, err) < 0)
            return -1;
    }
    return 0;
}

int storage_copy(struct inode *inode, uint64_t index, struct run to, const struct meter *meter,
                 struct supermini_error *err)
{
    const struct fs *fs = inode->fs;

    if (slotted_layout(fs)->link_size > 0)
        return copy_with_links(inode, index, to, meter, err);
    /* Without links an inode is one run. */
    return mover_copy(fs->device, fs_offset(fs, inode->first_block + index),
                      fs_offset(fs, to.start), to.count * fs->block_size, meter, err);
}

int storage_replace(struct inode *inode, struct move move, struct supermini_error *err)
{
    struct storage *storage = inode->state;
    struct extent *first = &storage->extents.list.items[move.first_extent];

    if (first->logical > 0 &&
        fs_all_or_nothing(inode->fs, relink(inode, first->logical - 1, err), err) < 0)
        return -1;
    for (size_t i = 0; i < move.extents; i++)
        inode_free_run(inode, first[i].run);
    first->run = move.to;
    storage->extents.list.count -= move.extents - 1;
    storage->extents.blocks = extents_end(&storage->extents);
    note_change(inode);
    return 0;
}

static int write_link(const struct inode *inode, uint64_t index, struct supermini_error *err)
{
    const struct fs *fs = inode->fs;
    const uint32_t size = slotted_layout(fs)->link_size;
    uint8_t bytes[sizeof(uint64_t)];

    store_le(bytes, size, storage_link_of(inode->state, index));
    return device_write(fs->device,
                        fs_offset(fs, storage_run_from(inode->state, index).start) +
                            slotted_payload(fs),
                        bytes, size, err);
}

int storage_write_new_links(struct inode *inode, uint64_t end, struct supermini_error *err)
{
    struct storage *storage = inode->state;

    if (slotted_layout(inode->fs)->link_size == 0)
        return 0;
    for (; storage->stored < min_u64(end, storage_blocks(storage)); storage->stored++)
        if (write_link(inode, storage->stored, err) < 0)
            return -1;
    return 0;
}

int storage_write_changed_links(struct inode *inode, struct supermini_error *err)
{
    struct storage *storage = inode->state;

    for (size_t i = 0; i < storage->relinked.count; i++)
        if (storage->relinked.items[i] < storage_blocks(storage) &&
            write_link(inode, storage->relinked.items[i], err) < 0)
            return -1;
    storage->relinked.count = 0;
    return 0;
}

int slotted_measure(struct inode *inode, uint64_t *blocks, uint64_t *extents,
                    struct supermini_error *err)
{
    if (extents_measure(inode, blocks, extents, err) < 0)
        return -1;
    return *blocks * slotted_payload(inode->fs) < inode->size ? fail_too_short(err) : 0;
}

const struct extents *slotted_extents(struct inode *inode, struct supermini_error *err)
{
    const struct storage *storage = storage_load(inode, ALL_BLOCKS, err);

    return storage ? &storage->extents : NULL;
}
