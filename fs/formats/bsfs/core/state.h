/* The in-memory state of a BSFS volume, and access to its trees. */
#ifndef BSFS_CORE_STATE_H
#define BSFS_CORE_STATE_H

#include "fs/base/number_map.h"
#include "fs/formats/bsfs/ondisk/records.h"
#include "fs/vfs/dentry.h"

struct bsfs_bitmap_part {
    uint32_t block;
    uint32_t hash; /* of its bits as they are on the medium */
};

struct bsfs_volume {
    struct bsfs_superblock superblock;
    uint8_t head[BSFS_HEAD_SIZE]; /* as on the medium */
    struct pages pages;
    ARRAY(struct bsfs_bitmap_part) bitmap_chain; /* once the bitmap is loaded */
    bool chain_is_broken;                        /* only fsck accepts a broken chain */

    uint64_t next_inode;
    uint32_t being_renamed; /* the inode that is being renamed, while it has both names */
    struct inode *trash;    /* the directory of all deleted files, while it is in use */

    uint64_t name_blocks;        /* the most blocks that one more name adds to the trees */
    bool is_below_reserve;       /* this operation began with too few free blocks */
    ARRAY(uint32_t) emptied_ids; /* recovery entries that wait for room to be removed */

    struct number_map collisions; /* see positions.h */
    struct bsfs_collision *latest_collision;
    struct number_map folders; /* a cache for former_path.c, dropped when a directory moves */
};

static inline struct bsfs_volume *bsfs_volume(const struct fs *fs)
{
    return fs->state;
}

static inline struct btree bsfs_inode_tree(const struct fs *fs)
{
    struct bsfs_volume *volume = bsfs_volume(fs);

    return (struct btree){&volume->pages, &bsfs_inodes, &volume->superblock.inode_root};
}

static inline struct btree bsfs_recovery_tree(const struct fs *fs)
{
    struct bsfs_volume *volume = bsfs_volume(fs);

    return (struct btree){&volume->pages, &bsfs_recoveries, &volume->superblock.recovery_root};
}

/* An inode's first block is the root of its entries, or of its spans. */
static inline struct btree bsfs_tree_of(struct inode *inode)
{
    return (struct btree){&bsfs_volume(inode->fs)->pages,
                          inode_is_directory(inode) ? &bsfs_entries : &bsfs_spans,
                          &inode->first_block};
}

/* Accepts NULL. */
static inline bool bsfs_is_trash(const struct inode *directory)
{
    return directory && directory == bsfs_volume(directory->fs)->trash;
}

#endif
