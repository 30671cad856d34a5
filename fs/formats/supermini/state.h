/* What the format keeps in memory for a volume and for each node, and a node's life cycle. */
#ifndef SUPERMINI_STATE_H
#define SUPERMINI_STATE_H

#include <string.h>

#include "fs/formats/node.h"
#include "fs/formats/supermini/chain.h"
#include "fs/formats/supermini/system.h"

struct sm_volume {
    struct sm_boot boot;
    uint64_t hash_seed;
    char label[SUPERMINI_NAME_MAX + 1];
    /* By hash, the generation that last removed such a name; see sm_insert. */
    uint64_t removed_in[4096];

    /* Of an extended volume. */
    struct sm_system system;
    bool replayed;
    ARRAY(uint64_t) shelves; /* their first ids, in order; empty until they are needed */
    struct supermini_error system_damage, journal_damage; /* for fsck; the code is 0 without any */
};

struct sm_node {
    sm_chain chain;
    struct sm_directory *directory; /* NULL until the slots are needed */
    ARRAY(size_t) moved_extents;    /* of a directory: not yet written in their new blocks */
};

static inline struct sm_volume *sm_volume(const struct fs *fs)
{
    return fs->state;
}

static inline struct sm_node *sm_node(const struct node *node)
{
    return node->state;
}

static inline bool sm_is_system_name(const struct node *directory, const char *name)
{
    return directory->fs->extended && directory == directory->fs->root &&
           strcmp(name, SM_SYSTEM_NAME) == 0;
}

/* The head slot that describes the node as it is now. */
struct sm_head sm_node_head(const struct node *node);

/* Reads as much of a node's chain as is sound. */
int sm_node_follow(const struct node *node, sm_chain *chain, struct sm_chain_break *found,
                   struct supermini_error *err);

/* Gives a node without state its chain, leaving *chain empty. */
int sm_node_adopt(struct node *node, sm_chain *chain, struct supermini_error *err);

/* Reads the chain unless that is done, and refuses a damaged one. Returns NULL on failure. */
sm_chain *sm_node_chain(struct node *node, struct supermini_error *err);

/* The operations of struct format with these names. */
int sm_measure(struct node *node, uint64_t *blocks, uint64_t *extents, struct supermini_error *err);
int sm_run_at(struct node *node, size_t index, struct run *run, struct supermini_error *err);
void sm_prefetch(struct node *node, uint64_t bytes);
void sm_forget(struct node *node, bool discard);
int sm_discard(struct fs *fs, uint64_t first_block, struct supermini_error *err);

#endif
