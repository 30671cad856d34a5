/* What the format keeps in memory for a volume and for each inode, and an inode's life cycle. */
#ifndef SUPERMINI_CORE_STATE_H
#define SUPERMINI_CORE_STATE_H

#include <string.h>

#include "fs/formats/supermini/core/chain.h"
#include "fs/formats/supermini/ondisk/system.h"
#include "fs/vfs/dentry.h"

struct sm_volume {
    struct sm_boot boot;
    char label[SUPERMINI_NAME_MAX + 1];
    /* By the hash of a name, the transaction that last removed such a name; see sm_insert. */
    uint64_t removed_in[4096];

    /* The rest is for an extended volume. */
    bool is_extended;
    struct sm_system system;
    int64_t journal_credits; /* the bytes that may still change before a commit is needed */
    bool replayed;
    ARRAY(uint64_t) buckets; /* the first id of each trash bucket, sorted; loaded on demand */
    struct supermini_error system_damage, journal_damage; /* for fsck; the code is 0 without any */
};

struct sm_inode {
    sm_chain chain;
    struct sm_directory *directory; /* NULL until the slots are needed */
    ARRAY(size_t) moved_extents;    /* a directory's moved extents that are not yet written */
};

static inline struct sm_volume *sm_volume(const struct fs *fs)
{
    return fs->state;
}

static inline struct sm_inode *sm_inode(const struct inode *inode)
{
    return inode->state;
}

static inline bool sm_is_extended(const struct fs *fs)
{
    return sm_volume(fs)->is_extended;
}

static inline bool sm_is_system_name(const struct inode *directory, const char *name)
{
    return sm_is_extended(directory->fs) && directory == directory->fs->root &&
           strcmp(name, SM_SYSTEM_NAME) == 0;
}

/* The head slot that describes the inode as it is now. */
struct sm_head sm_inode_head(const struct inode *inode);

/* Like sm_chain_follow, from the start of the inode's chain. */
int sm_inode_follow(const struct inode *inode, sm_chain *chain, struct sm_chain_break *found,
                    struct supermini_error *err);

/* Creates the state of an inode that has none, and moves *chain into it. */
int sm_inode_set_chain(struct inode *inode, sm_chain *chain, struct supermini_error *err);

/* Returns the chain, which is read on first use; or NULL on failure, or if it is damaged. */
sm_chain *sm_inode_chain(struct inode *inode, struct supermini_error *err);

/* Operations of struct format. */
int sm_measure(struct inode *inode, uint64_t *blocks, uint64_t *extents,
               struct supermini_error *err);
int sm_run_at(struct inode *inode, size_t index, struct run *run, struct supermini_error *err);
void sm_prefetch(struct inode *inode, uint64_t bytes);
void sm_forget(struct inode *inode, bool is_orphan);
int sm_free_storage(struct fs *fs, uint64_t first_block, struct supermini_error *err);

#endif
