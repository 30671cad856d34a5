#include "fs/formats/supermini/core/state.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/directory.h"
#include "fs/formats/supermini/core/mapped_file.h"

_Static_assert((int)SUPERMINI_READ_ONLY == (int)SM_READ_ONLY &&
                   (int)SUPERMINI_HIDDEN == (int)SM_HIDDEN &&
                   (int)SUPERMINI_SYSTEM == (int)SM_SYSTEM,
               "flags pass between inodes and slots unchanged");

struct sm_head sm_inode_head(const struct inode *inode)
{
    const uint32_t kind = inode_is_directory(inode) ? SM_DIRECTORY : SM_FILE;

    return (struct sm_head){(uint8_t)(kind | (inode->flags & SM_ATTRIBUTES)), inode->size,
                            inode->first_block};
}

struct sm_extra *sm_need_extra(struct inode *inode, struct supermini_error *err)
{
    if (!inode->extra)
        inode->extra = allocated(calloc(1, sizeof(struct sm_extra)), err);
    return inode->extra;
}

int sm_give_number(struct inode *inode, struct supermini_error *err)
{
    struct sm_system_header *header = &sm_volume(inode->fs)->system.header;

    if (!sm_has(inode->fs, SM_INODES))
        return 0;
    if (header->next_number == SM_NUMBER_END)
        return fail(err, EOVERFLOW, "the volume has used up its 2^48 inode numbers");
    inode->disk_number = header->next_number++;
    inode->links = inode_is_directory(inode) ? 2 : 1;
    inode->blocks = inode->state ? sm_inode_blocks(inode) : 0;
    return 0;
}

int sm_inode_follow(const struct inode *inode, sm_chain *chain, struct sm_chain_break *found,
                    struct supermini_error *err)
{
    struct fs *fs = inode->fs;

    if (inode != fs->root)
        return sm_chain_follow(fs, inode->first_block, chain, found, err);
    if (sm_chain_append(chain, (struct run){0, 1}, SM_HEADER_STORED, err) < 0)
        return -1;
    return sm_chain_follow(fs, sm_volume(fs)->boot.root_next, chain, found, err);
}

int sm_inode_set_chain(struct inode *inode, sm_chain *chain, struct supermini_error *err)
{
    inode->state = calloc(1, sizeof(struct sm_inode));
    if (!inode->state)
        return fail_code(err, ENOMEM);
    sm_inode(inode)->chain = *chain;
    *chain = (sm_chain){0};
    return 0;
}

static int read_sound_chain(const struct inode *inode, sm_chain *chain, struct supermini_error *err)
{
    struct supermini_error description;
    struct sm_chain_break found;

    if (sm_inode_follow(inode, chain, &found, err) < 0)
        return -1;
    if (found.fault != SM_CHAIN_SOUND) {
        sm_chain_explain(found, &description);
        return fail_damaged(err, "%s", description.message);
    }
    if (sm_chain_capacity(inode->fs, chain) < inode->size)
        return fail_damaged(err, "the chain at block %" PRIu64 " is shorter than its file",
                            inode->first_block);
    return 0;
}

static bool has_unread_map(const struct inode *inode)
{
    return !inode->state && inode->extra && sm_extra(inode)->map.block != 0;
}

struct sm_inode *sm_inode_load(struct inode *inode, struct supermini_error *err)
{
    const struct sm_extra *extra = sm_extra(inode);
    AUTO_CHAIN sm_chain chain = {0};
    struct sm_map *map = NULL;

    if (inode->state)
        return inode->state;
    if (has_unread_map(inode)
            ? !(map = sm_map_read(inode->fs, extra->map, inode->size, extra->is_sparse, err))
            : read_sound_chain(inode, &chain, err) < 0)
        return NULL;
    if (sm_inode_set_chain(inode, &chain, err) == 0)
        sm_inode(inode)->map = map;
    else
        sm_map_destroy(map);
    return inode->state;
}

uint64_t sm_inode_blocks(const struct inode *inode)
{
    const struct sm_inode *state = sm_inode(inode);

    return state->map ? state->map->blocks + sm_chain_blocks(&state->map->storage)
                      : sm_chain_blocks(&state->chain);
}

int sm_note_storage(struct inode *inode, struct supermini_error *err)
{
    const struct sm_inode *state = sm_inode(inode);

    inode->first_block =
        state->map ? sm_map_first_block(state->map) : state->chain.items[0].run.start;
    if (inode->disk_number)
        inode->blocks = sm_inode_blocks(inode);
    inode_mark_dirty(inode);
    return inode_write(inode, err);
}

bool sm_is_sparse(struct inode *file)
{
    const struct sm_inode *state = sm_inode(file);

    if (!state)
        return file->extra && sm_extra(file)->is_sparse;
    return state->map && !sm_map_is_linear(state->map, file->fs->block_size, file->size);
}

/* The extents of a map count as blocks of the file, but not as its extents. */
int sm_measure(struct inode *inode, uint64_t *blocks, uint64_t *extents,
               struct supermini_error *err)
{
    const struct sm_inode *state = sm_inode_load(inode, err);

    if (!state)
        return -1;
    *blocks = sm_inode_blocks(inode);
    *extents = state->map ? state->map->cells.count : state->chain.count;
    return 0;
}

/* A mapped file's runs come in the order of its cells, and then those of the map itself. */
int sm_run_at(struct inode *inode, size_t index, struct run *run, struct supermini_error *err)
{
    const struct sm_inode *state = sm_inode_load(inode, err);

    if (!state)
        return -1;

    const size_t cells = state->map ? state->map->cells.count : 0;
    const sm_chain *chain = state->map ? &state->map->storage : &state->chain;

    if (index >= cells + chain->count)
        return 0;
    *run =
        index < cells ? state->map->cells.items[index]->span.run : chain->items[index - cells].run;
    return 1;
}

/* Guesses that the inode has a single extent, which is nearly always right. */
void sm_prefetch(struct inode *inode, uint64_t bytes)
{
    const struct fs *fs = inode->fs;

    if (has_unread_map(inode) && sm_extra(inode)->map.block < fs->space.blocks)
        device_hint(fs->device, fs_offset(fs, sm_extra(inode)->map.block), fs->block_size);
    if (inode->first_block >= fs->space.blocks || has_unread_map(inode) ||
        (inode->state && sm_inode(inode)->map))
        return;
    if (inode->state && (bytes == 0 || sm_inode(inode)->directory))
        return;
    device_hint(fs->device, inode->first_block * fs->block_size, SM_HEADER_SIZE + bytes);
}

/* A map that cannot be read leaves its file's blocks to fsck. */
static void free_orphan(struct inode *inode)
{
    struct fs *fs = inode->fs;
    struct supermini_error err;

    if (has_unread_map(inode) && !sm_inode_load(inode, &err))
        fs_absorb(fs, -1, &err);
    else if (inode->state && sm_inode(inode)->map)
        sm_drop_map(inode, &(sm_chain){0});
    else if (inode->state)
        sm_chain_cut(fs, &sm_inode(inode)->chain, 0,
                     inode_is_fresh(inode) ? SM_RELEASE : SM_DEFER_FREE);
    else if (inode->first_block >= fs->first_data_block && inode->first_block < fs->space.blocks)
        fs_absorb(fs, fs_free_later(fs, inode->first_block, &err), &err);
}

void sm_forget(struct inode *inode, bool is_orphan)
{
    /* Without a first block, the inode was never attached to the entry that still has its blocks.
     */
    if (is_orphan && (inode->state || inode->first_block))
        free_orphan(inode);
    if (inode->extra)
        inode_put(sm_extra(inode)->xattr_set);
    free(inode->extra);
    inode->extra = NULL;

    struct sm_inode *state = sm_inode(inode);

    if (!state)
        return;
    sm_directory_unload(inode);
    sm_map_destroy(state->map);
    sm_chain_destroy(&state->chain);
    free(state->moved_extents.items);
    free(state);
    inode->state = NULL;
}

/* A damaged chain may lead into other files, so all of it is left to fsck. */
int sm_free_storage(struct fs *fs, uint64_t first_block, struct supermini_error *err)
{
    struct sm_chain_break found;
    AUTO_CHAIN sm_chain chain = {0};

    if (sm_chain_follow(fs, first_block, &chain, &found, err) < 0)
        return -1;
    if (found.fault == SM_CHAIN_SOUND)
        sm_chain_cut(fs, &chain, 0, SM_DEFER_FREE);
    return 0;
}
