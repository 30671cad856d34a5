#include "fs/formats/supermini/state.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/directory.h"

_Static_assert((int)SUPERMINI_READ_ONLY == (int)SM_READ_ONLY &&
                   (int)SUPERMINI_HIDDEN == (int)SM_HIDDEN &&
                   (int)SUPERMINI_SYSTEM == (int)SM_SYSTEM,
               "flags pass between nodes and slots unchanged");

struct sm_head sm_node_head(const struct node *node)
{
    const uint32_t kind = node_is_directory(node) ? SM_DIRECTORY : SM_FILE;

    return (struct sm_head){(uint8_t)(kind | (node->flags & SM_ATTRIBUTES)), node->size,
                            node->first_block};
}

int sm_node_follow(const struct node *node, sm_chain *chain, struct sm_chain_break *found,
                   struct supermini_error *err)
{
    struct fs *fs = node->fs;

    if (node != fs->root)
        return sm_chain_follow(fs, node->first_block, chain, found, err);
    if (sm_chain_append(chain, (struct run){0, 1}, SM_HEADER_STORED, err) < 0)
        return -1;
    return sm_chain_follow(fs, sm_volume(fs)->boot.root_next, chain, found, err);
}

int sm_node_adopt(struct node *node, sm_chain *chain, struct supermini_error *err)
{
    node->state = calloc(1, sizeof(struct sm_node));
    if (!node->state)
        return fail_code(err, ENOMEM);
    sm_node(node)->chain = *chain;
    *chain = (sm_chain){0};
    return 0;
}

static int read_sound_chain(const struct node *node, sm_chain *chain, struct supermini_error *err)
{
    struct supermini_error description;
    struct sm_chain_break found;

    if (sm_node_follow(node, chain, &found, err) < 0)
        return -1;
    if (found.fault != SM_CHAIN_SOUND) {
        sm_chain_explain(found, &description);
        return fail_damaged(err, "%s", description.message);
    }
    if (sm_chain_capacity(node->fs, chain) < node->size)
        return fail_damaged(err, "the chain at block %" PRIu64 " is shorter than its file",
                            node->first_block);
    return 0;
}

sm_chain *sm_node_chain(struct node *node, struct supermini_error *err)
{
    sm_chain chain = {0};

    if (!node->state &&
        (read_sound_chain(node, &chain, err) < 0 || sm_node_adopt(node, &chain, err) < 0)) {
        sm_chain_destroy(&chain);
        return NULL;
    }
    return &sm_node(node)->chain;
}

int sm_measure(struct node *node, uint64_t *blocks, uint64_t *extents, struct supermini_error *err)
{
    const sm_chain *chain = sm_node_chain(node, err);

    if (!chain)
        return -1;
    *blocks = sm_chain_blocks(chain);
    *extents = chain->count;
    return 0;
}

int sm_run_at(struct node *node, size_t index, struct run *run, struct supermini_error *err)
{
    const sm_chain *chain = sm_node_chain(node, err);

    if (!chain || index >= chain->count)
        return chain ? 0 : -1;
    *run = chain->items[index].run;
    return 1;
}

/* Before the chain is read, the best guess is a single extent. It is nearly always right. */
void sm_prefetch(struct node *node, uint64_t bytes)
{
    const struct fs *fs = node->fs;

    if (node->first_block >= fs->space.blocks)
        return;
    if (node->state && (bytes == 0 || sm_node(node)->directory))
        return;
    device_hint(fs->device, node->first_block * fs->block_size, SM_HEADER_SIZE + bytes);
}

void sm_forget(struct node *node, bool discard)
{
    struct sm_node *state = sm_node(node);
    struct supermini_error ignored; /* the blocks leak */

    if (!state) {
        if (discard && node->first_block >= node->fs->first_data_block &&
            node->first_block < node->fs->space.blocks)
            fs_defer_discard(node->fs, node->first_block, &ignored);
        return;
    }
    if (discard)
        sm_chain_cut(node->fs, &state->chain, 0, node_is_fresh(node) ? SM_RELEASE : SM_RETIRE);
    sm_directory_unload(node);
    sm_chain_destroy(&state->chain);
    free(state->moved_extents.items);
    free(state);
    node->state = NULL;
}

/* A damaged chain may lead into other files, so all of it is left to fsck. */
int sm_discard(struct fs *fs, uint64_t first_block, struct supermini_error *err)
{
    struct sm_chain_break found;
    sm_chain chain = {0};
    const int result = sm_chain_follow(fs, first_block, &chain, &found, err);

    if (result == 0 && found.fault == SM_CHAIN_SOUND)
        sm_chain_cut(fs, &chain, 0, SM_RETIRE);
    sm_chain_destroy(&chain);
    return result;
}
