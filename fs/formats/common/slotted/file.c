#include "fs/formats/common/slotted/file.h"

#include "fs/base/error.h"

int slotted_allocate(struct inode *file, uint64_t bytes, struct supermini_error *err)
{
    const uint64_t needed = divide_up(bytes, slotted_payload(file->fs));
    uint64_t blocks;

    if (slotted_measure(file, &blocks, &(uint64_t){0}, err) < 0)
        return -1;
    if (needed <= blocks)
        return 0;
    return slotted_layout(file->fs)->grow(file, needed, err) < 0 ? -1 : inode_write(file, err);
}

int slotted_shorten(struct inode *file, uint64_t size, struct supermini_error *err)
{
    const uint64_t needed = divide_up(size, slotted_payload(file->fs));
    uint64_t blocks;

    if (slotted_measure(file, &blocks, &(uint64_t){0}, err) < 0)
        return -1;
    if (size == file->size && needed == blocks)
        return 0;

    const struct storage *storage = file->state;

    /* A commit writes a file's links either before its entry or after it, not both. */
    if (!file->shrunk && storage->relinked.count > 0 && operation_require_commit(file->fs, err) < 0)
        return -1;
    /* The chain's new end is written last. Until then the chain on disk continues through the
     * blocks being freed, so their links have to be valid. */
    if (needed > 0 && needed <= storage->stored && !inode_is_fresh(file) &&
        storage_write_new_links(file, ALL_BLOCKS, err) < 0)
        return -1;
    if (storage_cut(file, needed, true, err) < 0)
        return -1;
    file->size = size;
    /* An emptied file is rewritten in other blocks, so its writes need not wait for a commit. */
    file->shrunk = size > 0 && !inode_is_fresh(file);
    return inode_write(file, err);
}

/* Writes each link between the data of its two blocks, so that the device merges them into one
 * request. The last link of the previously written file is treated likewise. */
static int write_links_before(struct inode *file, uint64_t index, struct supermini_error *err)
{
    struct slotted_volume *volume = slotted_volume(file->fs);
    struct inode *previous = volume->latest_written;

    volume->latest_written = file;
    if (previous && previous != file &&
        storage_write_new_links(previous, divide_up(previous->size, slotted_payload(file->fs)),
                                err) < 0)
        return -1;
    return storage_write_new_links(file, index, err);
}

int slotted_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
                struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    const uint64_t index = offset / slotted_payload(fs);
    const uint64_t within = offset % slotted_payload(fs);
    const struct storage *storage = storage_load(file, index + 1, err);

    if (!storage)
        return -1;
    if (index >= storage_blocks(storage))
        return fail_too_short(err);

    const struct run run = storage_run_from(storage, index);
    const uint64_t unbroken = slotted_layout(fs)->link_size ? 1 : run.count;

    *mapping = (struct mapping){.offset = fs_offset(fs, run.start) + within,
                                .length = unbroken * slotted_payload(fs) - within};
    return writing ? write_links_before(file, index, err) : 0;
}

int slotted_write_file(struct inode *file, enum stage stage, struct supermini_error *err)
{
    if (stage == STAGE_ALLOCATE)
        return storage_write_new_links(file, ALL_BLOCKS, err);
    return stage == (file->shrunk ? STAGE_SHORTEN : STAGE_EXTEND)
               ? storage_write_changed_links(file, err)
               : 0;
}

int slotted_move(struct inode *file, struct move move, const struct meter *meter,
                 struct supermini_error *err)
{
    const struct storage *storage = storage_load(file, ALL_BLOCKS, err);

    if (!storage ||
        storage_copy(file, storage->extents.list.items[move.first_extent].logical, move.to, meter,
                     err) < 0 ||
        storage_replace(file, move, err) < 0)
        return -1;
    return fs_all_or_nothing(file->fs, inode_write(file, err), err);
}
