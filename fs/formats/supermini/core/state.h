/* What the format keeps in memory for a volume and for each inode, and an inode's life cycle. */
#ifndef SUPERMINI_CORE_STATE_H
#define SUPERMINI_CORE_STATE_H

#include <string.h>

#include "fs/formats/supermini/core/chain.h"
#include "fs/formats/supermini/ondisk/inode.h"
#include "fs/formats/supermini/ondisk/system.h"
#include "fs/vfs/dentry.h"

/* A set of extended attributes never changes, so a copy of it stays valid. */
struct sm_cached_set {
    uint64_t number;
    xattr_set set;
};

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

    /* And this is for version 2. */
    struct number_map directories;   /* the loaded ones, by first block; see places.h */
    ARRAY(struct inode *) unsettled; /* held until the operation ends; see homes.h */
    struct sm_cached_set sets[64];
    size_t sets_cached; /* so far; the oldest makes way */
};

struct sm_inode {
    sm_chain chain; /* empty if there is a map */
    struct sm_map *map;
    struct sm_directory *directory; /* NULL until the slots are needed */
    ARRAY(size_t) moved_extents;    /* a directory's moved extents that are not yet written */
};

/* What only some inodes of version 2 have. */
struct sm_extra {
    struct sm_map_root map; /* this and the next are as recorded, until the storage is loaded */
    bool is_sparse;
    struct sm_unknown unknown;

    /* Of an inode with a home. */
    uint32_t names;
    struct sm_place places;
    bool is_shown; /* a plain reader finds the file under its one name, and not at its home */
    bool is_xattr_set;

    uint64_t counted_xattrs; /* the set that counts this inode among its names, or 0 */
    struct inode *xattr_set; /* held while it is the inode's set and does not count it */
    bool is_unsettled;
};

static inline struct sm_volume *sm_volume(const struct fs *fs)
{
    return fs->state;
}

static inline struct sm_inode *sm_inode(const struct inode *inode)
{
    return inode->state;
}

/* NULL if the inode has none. */
static inline struct sm_extra *sm_extra(const struct inode *inode)
{
    return inode->extra;
}

static inline bool sm_has(const struct fs *fs, enum sm_feature feature)
{
    return sm_volume(fs)->system.header.features & feature;
}

/* Whether every entry that users see should have a record of version 2. */
static inline bool sm_needs_records(const struct fs *fs)
{
    return sm_has(fs, SM_INODES) && !sm_has(fs, SM_UPGRADING);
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

/* Returns the inode's extra part, which is made if it has none; or NULL. */
struct sm_extra *sm_need_extra(struct inode *inode, struct supermini_error *err);

/* Gives the inode the next number, on a volume that has numbers. */
int sm_give_number(struct inode *inode, struct supermini_error *err);

/* Like sm_chain_follow, from the start of the inode's chain. */
int sm_inode_follow(const struct inode *inode, sm_chain *chain, struct sm_chain_break *found,
                    struct supermini_error *err);

/* Creates the state of an inode that has none, and moves *chain into it. */
int sm_inode_set_chain(struct inode *inode, sm_chain *chain, struct supermini_error *err);

/* Returns the state with the chain or the map, which is read on first use; or NULL on failure, or
 * if that is damaged. */
struct sm_inode *sm_inode_load(struct inode *inode, struct supermini_error *err);

/* The blocks of a loaded inode, those of its map included. */
uint64_t sm_inode_blocks(const struct inode *inode);

/* Has the entry follow a change to the storage of a loaded inode. */
int sm_note_storage(struct inode *inode, struct supermini_error *err);

/* Operations of struct format. */
bool sm_is_sparse(struct inode *file);
int sm_measure(struct inode *inode, uint64_t *blocks, uint64_t *extents,
               struct supermini_error *err);
int sm_run_at(struct inode *inode, size_t index, struct run *run, struct supermini_error *err);
void sm_prefetch(struct inode *inode, uint64_t bytes);
void sm_forget(struct inode *inode, bool is_orphan);
int sm_free_storage(struct fs *fs, uint64_t first_block, struct supermini_error *err);

#endif
