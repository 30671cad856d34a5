#include "fs/formats/supermini/core/file.h"

#include "fs/formats/supermini/core/state.h"
#include "fs/formats/supermini/ondisk/journal.h"

/* Writes the first `length` bytes of an extent: its header, then zeros. */
static int write_header(struct inode *file, size_t index, uint64_t length,
                        struct supermini_error *err)
{
    sm_chain *chain = &sm_inode(file)->chain;
    const uint64_t offset = chain->items[index].run.start * file->fs->block_size;
    uint8_t bytes[SM_HEADER_SIZE];

    sm_header_encode(sm_chain_header(chain, index), bytes);
    if (device_write(file->fs->device, offset, bytes, sizeof bytes, err) < 0 ||
        device_zero(file->fs->device, offset + sizeof bytes, length - sizeof bytes, err) < 0)
        return -1;
    chain->items[index].header = SM_HEADER_STORED;
    return 0;
}

/* Call after an extent's header may have changed. A fresh file's header is written at once, since
 * nothing on disk leads to it; any other waits for the commit and uses journal credits. */
static int header_changed(struct inode *file, size_t index, struct supermini_error *err)
{
    if (sm_inode(file)->chain.items[index].header != SM_HEADER_CHANGED)
        return 0;
    if (inode_is_fresh(file))
        return write_header(file, index, SM_HEADER_SIZE, err);
    sm_volume(file->fs)->journal_credits -= (int64_t)SM_LINK_RECORD_SIZE;
    return 0;
}

static int make_room(struct inode *file, uint64_t bytes, struct supermini_error *err)
{
    const sm_chain *chain = &sm_inode(file)->chain;
    const struct demand missing = {bytes - sm_chain_capacity(file->fs, chain), SM_HEADER_SIZE,
                                   IN_ANY_RUNS};

    return inode_reserve(file, bytes, missing, sm_chain_end(file->fs, chain), err);
}

int sm_file_create(struct inode *file, uint64_t bytes, struct supermini_error *err)
{
    struct fs *fs = file->fs;

    if (sm_inode_set_chain(file, &(sm_chain){0}, err) < 0 || make_room(file, bytes, err) < 0 ||
        sm_chain_grow(fs, &sm_inode(file)->chain, bytes, 0, err) < 0)
        return -1;
    file->first_block = sm_inode(file)->chain.items[0].run.start;
    inode_mark_dirty(file);
    return 0;
}

/* An empty file got its one block before its size was known. This reallocates it where the policy
 * would put `bytes`. Returns 1 if the file has moved, else 0 or -1. */
static int relocate(struct inode *file, uint64_t bytes, struct supermini_error *err)
{
    struct fs *fs = file->fs;
    sm_chain *old = &sm_inode(file)->chain;
    const struct run first = old->items[0].run;
    const bool reuse = inode_is_fresh(file) && old->count == 1;
    sm_chain chain = {0};

    if (reuse && space_release(&fs->space, first, err) < 0)
        return -1;
    if (sm_chain_grow(fs, &chain, bytes, bytes ? file->window : 0, err) < 0) {
        sm_chain_destroy(&chain);
        return reuse ? space_take(&fs->space, first, err) : 0;
    }
    if (!reuse)
        sm_chain_cut(fs, old, 0, SM_DEFER_FREE);
    sm_chain_destroy(old);
    *old = chain;
    file->first_block = chain.items[0].run.start;
    return inode_write(file, err) < 0 ? -1 : 1;
}

int sm_allocate(struct inode *file, uint64_t bytes, struct supermini_error *err)
{
    struct fs *fs = file->fs;
    sm_chain *chain = sm_inode_chain(file, err);

    if (!chain)
        return -1;
    if (bytes <= sm_chain_capacity(fs, chain))
        return 0;
    if (make_room(file, bytes, err) < 0)
        return -1;
    inode_mark_dirty(file);

    const int moved = file->size == 0 ? relocate(file, bytes, err) : 0;

    if (moved != 0)
        return moved < 0 ? -1 : 0;

    const size_t last = chain->count - 1;

    return sm_chain_grow(fs, chain, bytes, file->window, err) < 0 ? -1
                                                                  : header_changed(file, last, err);
}

uint64_t sm_worst_case_blocks(const struct fs *fs, uint64_t bytes)
{
    return divide_up(bytes, fs->block_size - SM_HEADER_SIZE);
}

static bool has_changed_header(const sm_chain *chain)
{
    for (size_t i = 0; i < chain->count; i++)
        if (chain->items[i].header == SM_HEADER_CHANGED)
            return true;
    return false;
}

/* A file that is truncated to zero is usually rewritten. In new blocks those writes need not wait
 * for a commit, and a crash before the next one leaves the old contents intact. Returns as relocate
 * does. */
static int truncate_to_new_block(struct inode *file, struct supermini_error *err)
{
    file->size = 0;
    inode_mark_dirty(file);

    const int moved = relocate(file, 0, err);

    if (moved > 0) {
        file->born = file->fs->transaction;
        file->shrunk = false;
    }
    return moved;
}

int sm_shorten(struct inode *file, uint64_t size, struct supermini_error *err)
{
    struct fs *fs = file->fs;
    sm_chain *chain = sm_inode_chain(file, err);

    if (!chain)
        return -1;
    if (size == file->size && sm_chain_blocks_needed(fs, chain, size) == sm_chain_blocks(chain))
        return 0;

    const int moved = size == 0 && fs_has(fs, FS_CAP_JOURNAL) && !inode_is_fresh(file)
                          ? truncate_to_new_block(file, err)
                          : 0;

    if (moved != 0)
        return moved < 0 ? -1 : 0;
    /* An ordered commit writes a file's headers either before its entry or after it, not both. */
    if (!fs_has(fs, FS_CAP_JOURNAL) && !file->shrunk && has_changed_header(chain) &&
        !inode_is_fresh(file) && operation_require_commit(fs, err) < 0)
        return -1;
    sm_chain_cut(fs, chain, sm_chain_blocks_needed(fs, chain, size),
                 inode_is_fresh(file) ? SM_RELEASE : SM_DEFER_FREE);
    file->size = size;
    file->shrunk = !inode_is_fresh(file);
    inode_mark_dirty(file);
    return inode_write(file, err) < 0 ? -1 : header_changed(file, chain->count - 1, err);
}

int sm_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
           struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    const sm_chain *chain = sm_inode_chain(file, err);

    if (!chain)
        return -1;

    const size_t index = sm_chain_find_byte(fs, chain, offset);
    const struct sm_extent *extent = &chain->items[index];
    const uint64_t within = SM_HEADER_SIZE + offset - sm_chain_payload_before(fs, chain, index);

    *mapping = (struct mapping){.offset = extent->run.start * fs->block_size + within,
                                .length = extent->run.count * fs->block_size - within};
    if (writing && extent->header == SM_HEADER_UNWRITTEN)
        return write_header(file, index, SM_HEADER_SIZE, err);
    return 0;
}

int sm_file_write_stage(struct inode *file, enum stage stage, struct supermini_error *err)
{
    const sm_chain *chain = &sm_inode(file)->chain;
    const enum stage for_changes = file->shrunk ? STAGE_SHORTEN : STAGE_EXTEND;

    for (size_t i = 0; i < chain->count; i++) {
        const enum sm_header_state header = chain->items[i].header;

        /* An unwritten extent has no data, so write a whole block: those merge into one request. */
        if (header == SM_HEADER_UNWRITTEN && write_header(file, i, file->fs->block_size, err) < 0)
            return -1;
        if (header == SM_HEADER_CHANGED && stage == for_changes &&
            write_header(file, i, SM_HEADER_SIZE, err) < 0)
            return -1;
    }
    return 0;
}
