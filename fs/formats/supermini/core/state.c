#include "fs/formats/supermini/core/state.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/directory.h"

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

sm_chain *sm_inode_chain(struct inode *inode, struct supermini_error *err)
{
    AUTO_CHAIN sm_chain chain = {0};

    if (!inode->state &&
        (read_sound_chain(inode, &chain, err) < 0 || sm_inode_set_chain(inode, &chain, err) < 0))
        return NULL;
    return &sm_inode(inode)->chain;
}

int sm_measure(struct inode *inode, uint64_t *blocks, uint64_t *extents,
               struct supermini_error *err)
{
    const sm_chain *chain = sm_inode_chain(inode, err);

    if (!chain)
        return -1;
    *blocks = sm_chain_blocks(chain);
    *extents = chain->count;
    return 0;
}

int sm_run_at(struct inode *inode, size_t index, struct run *run, struct supermini_error *err)
{
    const sm_chain *chain = sm_inode_chain(inode, err);

    if (!chain || index >= chain->count)
        return chain ? 0 : -1;
    *run = chain->items[index].run;
    return 1;
}

/* Guesses that the inode has a single extent, which is nearly always right. */
void sm_prefetch(struct inode *inode, uint64_t bytes)
{
    const struct fs *fs = inode->fs;

    if (inode->first_block >= fs->space.blocks)
        return;
    if (inode->state && (bytes == 0 || sm_inode(inode)->directory))
        return;
    device_hint(fs->device, inode->first_block * fs->block_size, SM_HEADER_SIZE + bytes);
}

void sm_forget(struct inode *inode, bool is_orphan)
{
    struct sm_inode *state = sm_inode(inode);
    struct supermini_error err;

    if (!state) {
        if (is_orphan && inode->first_block >= inode->fs->first_data_block &&
            inode->first_block < inode->fs->space.blocks)
            fs_absorb(inode->fs, fs_free_later(inode->fs, inode->first_block, &err), &err);
        return;
    }
    if (is_orphan)
        sm_chain_cut(inode->fs, &state->chain, 0,
                     inode_is_fresh(inode) ? SM_RELEASE : SM_DEFER_FREE);
    sm_directory_unload(inode);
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
