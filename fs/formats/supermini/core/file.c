#include "fs/formats/supermini/core/file.h"

#include "fs/formats/supermini/core/homes.h"
#include "fs/formats/supermini/core/mapped_file.h"
#include "fs/formats/supermini/core/move.h"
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

/* Follows a change to a file's chain. A long one gets a map, unless there is no room for that. */
static int note_chain(struct inode *file, struct supermini_error *err)
{
    if (sm_inode(file)->chain.count > SM_FEW_EXTENTS && file->disk_number &&
        sm_has(file->fs, SM_MAPS) && !sm_has(file->fs, SM_UPGRADING) && sm_add_map(file, err) < 0 &&
        !fs_lacks_room(file->fs, err))
        return fs_all_or_nothing(file->fs, -1, err);
    return sm_note_storage(file, err);
}

int sm_file_create(struct inode *file, uint64_t bytes, struct supermini_error *err)
{
    if (sm_inode_set_chain(file, &(sm_chain){0}, err) < 0 || make_room(file, bytes, err) < 0 ||
        sm_chain_grow(file->fs, &sm_inode(file)->chain, bytes, 0, err) < 0 ||
        sm_give_number(file, err) < 0)
        return -1;
    return note_chain(file, err);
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
    return note_chain(file, err) < 0 ? -1 : 1;
}

int sm_allocate(struct inode *file, uint64_t bytes, struct supermini_error *err)
{
    struct fs *fs = file->fs;
    struct sm_inode *state = sm_inode_load(file, err);

    if (!state)
        return -1;
    if (state->map)
        return bytes > sm_map_end(state->map)
                   ? sm_fill_hole(file, sm_map_end(state->map), bytes, err)
                   : 0;

    sm_chain *chain = &state->chain;

    if (bytes <= sm_chain_capacity(fs, chain))
        return 0;
    if (make_room(file, bytes, err) < 0)
        return -1;
    inode_mark_dirty(file);

    const int moved = file->size == 0 ? relocate(file, bytes, err) : 0;

    if (moved != 0)
        return moved < 0 ? -1 : 0;

    const size_t last = chain->count - 1;

    if (sm_chain_grow(fs, chain, bytes, file->window, err) < 0 ||
        header_changed(file, last, err) < 0)
        return -1;
    return note_chain(file, err);
}

uint64_t sm_worst_case_blocks(const struct fs *fs, uint64_t bytes)
{
    const uint64_t blocks = divide_up(bytes, fs->block_size - SM_HEADER_SIZE);
    const uint64_t cells_per_block = (fs->block_size - sm_map_front(fs->block_size)) / SM_CELL_SIZE;

    return blocks + (sm_has(fs, SM_MAPS) ? divide_up(blocks, cells_per_block) : 0);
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

/* Gives a mapped file a new chain of `bytes`, with a copy of its first `size`. Returns 1, 0 if
 * there is no room, or -1. */
static int rewrite(struct inode *file, uint64_t size, uint64_t bytes, struct supermini_error *err)
{
    struct sm_inode state = {0};
    struct inode copy = {.fs = file->fs, .state = &state};
    int result = sm_chain_grow(file->fs, &state.chain, bytes, 0, err);

    if (result == 0)
        result = sm_copy_contents(file, &copy, 0, size, NULL, err);
    if (result == 0) {
        sm_drop_map(file, &state.chain);
        file->size = size;
        return note_chain(file, err) < 0 ? -1 : 1;
    }
    sm_chain_cut(file->fs, &state.chain, 0, SM_RELEASE);
    sm_chain_destroy(&state.chain);
    return fs_lacks_room(file->fs, err) ? 0 : -1;
}

/* The size changes first, since freeing many extents can take several commits. */
static int shorten_mapped(struct inode *file, uint64_t size, struct supermini_error *err)
{
    const int moved = size == 0 ? rewrite(file, 0, 0, err) : 0;

    if (moved < 0)
        return -1;
    if (moved > 0)
        file->born = file->fs->transaction;
    file->shrunk = !inode_is_fresh(file);
    file->size = size;
    return moved > 0 ? 0 : sm_punch_hole(file, size, UINT64_MAX, err);
}

static int shorten_chain(struct inode *file, uint64_t size, struct supermini_error *err)
{
    struct fs *fs = file->fs;
    sm_chain *chain = &sm_inode(file)->chain;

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
    return sm_note_storage(file, err) < 0 ? -1 : header_changed(file, chain->count - 1, err);
}

int sm_shorten(struct inode *file, uint64_t size, struct supermini_error *err)
{
    const struct sm_inode *state = sm_inode_load(file, err);

    return state ? (state->map ? shorten_mapped : shorten_chain)(file, size, err) : -1;
}

/* Only a home can record holes. An orphan gets one with its name, if it has holes by then. */
int sm_permit_holes(struct inode *file, struct supermini_error *err)
{
    struct fs *fs = file->fs;

    if (!sm_inode_load(file, err) || (inode_has_name(file) && sm_share(file, err) < 0))
        return -1;
    if (sm_inode(file)->map)
        return 0;
    if (operation_reserve(
            fs,
            (struct demand){(sm_inode(file)->chain.count * 2 * SM_CELL_SIZE) + fs->block_size, 0,
                            IN_ANY_RUNS},
            err) < 0 ||
        sm_add_map(file, err) < 0 || sm_note_storage(file, err) < 0)
        return -1;
    operation_checkpoint(fs);
    return 0;
}

/* Holes that were filled out of order leave extents that a plain reader would join wrongly. Only a
 * copy can show it such a file again. */
int sm_compact(struct inode *file, struct supermini_error *err)
{
    struct sm_map *map = file->state ? sm_inode(file)->map : NULL;

    if (!map)
        return 0;
    if (map->cells.count > 0 && !sm_is_sparse(file))
        return map->cells.count > SM_FEW_EXTENTS ? 0
               : sm_unmap(file, err) < 0         ? -1
                                                 : sm_note_storage(file, err);

    const uint64_t filled = sm_map_first_hole(map);
    const uint64_t bytes = filled > round_up(file->size, HOLE_UNIT) ? filled : file->size;

    /* Blocks that are preallocated past a gap would be lost. */
    if (filled < file->size || filled < sm_map_end(map))
        return 0;
    if (operation_reserve(file->fs, (struct demand){bytes, SM_HEADER_SIZE, IN_ANY_RUNS}, err) < 0)
        return -1;
    return rewrite(file, file->size, bytes, err) < 0 ? -1 : 0;
}

int sm_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
           struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    const struct sm_inode *state = sm_inode_load(file, err);

    if (!state)
        return -1;
    if (state->map)
        return sm_map_lookup(file, offset, writing, mapping, err);

    const sm_chain *chain = &state->chain;

    if (offset >= sm_chain_capacity(fs, chain)) {
        *mapping = (struct mapping){.kind = MAPPED_NOWHERE, .length = INT64_MAX - offset};
        return 0;
    }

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

    if (sm_inode(file)->map)
        return sm_map_write_stage(file, stage, err);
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
