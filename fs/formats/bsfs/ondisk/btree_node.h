/* The on-disk layout of a B-tree node. This header is private to the B-tree's files. */
#ifndef BSFS_ONDISK_BTREE_NODE_H
#define BSFS_ONDISK_BTREE_NODE_H

#include "fs/formats/bsfs/ondisk/btree.h"

enum {
    NODE_IS_LEAF = 0,
    NODE_COUNT = 1,
    NODE_RECORDS = 5,
    CHILD_SIZE = 4,

    MOST_LEVELS = 20, /* more than fit in 2^32 blocks */
};

/* The minimum degree t: a node other than the root holds from t - 1 to 2t - 1 records. */
static inline size_t degree_of(const struct btree_kind *kind)
{
    return (BSFS_BLOCK_SIZE - NODE_RECORDS + kind->record_size) /
           (2 * (kind->record_size + CHILD_SIZE));
}

static inline size_t capacity_of(const struct btree_kind *kind)
{
    return 2 * degree_of(kind) - 1;
}

static inline bool is_leaf(const struct page *page)
{
    return page->bytes[NODE_IS_LEAF];
}

static inline size_t count_of(const struct page *page)
{
    return load_le(page->bytes + NODE_COUNT, 4);
}

static inline uint8_t *record_at(const struct btree_kind *kind, struct page *page, size_t index)
{
    return page->bytes + NODE_RECORDS + index * kind->record_size;
}

static inline uint8_t *child_slot(const struct btree_kind *kind, struct page *page, size_t index)
{
    return record_at(kind, page, capacity_of(kind)) + index * CHILD_SIZE;
}

static inline uint64_t child_at(const struct btree_kind *kind, struct page *page, size_t index)
{
    return load_le(child_slot(kind, page, index), CHILD_SIZE);
}

/* Returns the node at `block`, `depth` levels below the root; NULL if unreadable or malformed. */
struct page *btree_node_get(struct btree tree, uint64_t block, int depth,
                            struct supermini_error *err);

/* Finds a key in a node, or else the index of the child that would hold the key. */
struct spot btree_node_search(const struct btree_kind *kind, struct page *page,
                              struct btree_key key);

int btree_fail_order(struct btree tree, uint64_t block, struct supermini_error *err);

#endif
