/* The B-tree that BSFS uses for every kind of record. Inner nodes hold whole records, as leaves do.
 * A change that fails may leave the tree half modified. */
#ifndef BSFS_ONDISK_BTREE_H
#define BSFS_ONDISK_BTREE_H

#include "fs/formats/bsfs/ondisk/pages.h"

enum {
    BTREE_NAME_SIZE = 255, /* a key's name ends at a zero byte, or at this length */
    BTREE_RECORD_MOST = 504,
};

/* Ordered by number, then by the bytes of the name. */
struct btree_key {
    uint32_t number;
    const char *name;
};

struct btree_kind {
    const char *name; /* for messages */
    size_t record_size;
    struct btree_key (*key_of)(const uint8_t *record);
};

struct btree {
    struct pages *pages;
    const struct btree_kind *kind;
    uint64_t *root; /* 0 for an empty tree; every change may move it */
};

static inline struct btree_key btree_number(uint32_t number)
{
    return (struct btree_key){number, ""};
}

int btree_compare(struct btree_key a, struct btree_key b);

/* The index of a key, or else the index at which it would be inserted. */
struct spot {
    size_t index;
    bool is_found;
};

/* Binary search in a sorted array of records. */
struct spot btree_search(const struct btree_kind *kind, const uint8_t *records, size_t count,
                         struct btree_key key);

/* Both return 1 and copy the record, 0 if there is none, or -1. */
int btree_find(struct btree tree, struct btree_key key, uint8_t *record,
               struct supermini_error *err);
int btree_last(struct btree tree, uint8_t *record, struct supermini_error *err);

/* Copies up to `most` records, in order from a key on. Returns how many, or -1. */
int btree_read(struct btree tree, struct btree_key from, uint8_t *records, int most,
               struct supermini_error *err);

/* Returns 1 with the block of the root's first child, 0 if the root is a leaf, or -1. */
int btree_first_child(struct btree tree, uint64_t *block, struct supermini_error *err);

/* Returns the number of levels, or -1. */
int btree_height(struct btree tree, struct supermini_error *err);

/* Inserts the record, or replaces the record with the same key. Allocates at most two blocks per
 * level plus one, and none if nothing changes. */
int btree_put(struct btree tree, const uint8_t *record, struct supermini_error *err);

/* Allocates at most two blocks per level. A missing key is not an error. */
int btree_remove(struct btree tree, struct btree_key key, struct supermini_error *err);

/* Replaces a record in place, durably, without allocating. This is not atomic: a power cut may
 * leave any of the changed sectors as they were. Call it only right after a commit. */
int btree_overwrite(struct btree tree, const uint8_t *record, struct supermini_error *err);

/* From the best to the worst. */
enum btree_state {
    BTREE_SOUND,
    BTREE_MISSHAPEN,    /* nodes are too empty, or leaves at several depths; a search still works */
    BTREE_OUT_OF_ORDER, /* a search can miss what is there */
    BTREE_INCOMPLETE,   /* nodes are lost */
};

/* Either callback may be NULL. The callbacks may use other trees. */
struct btree_visitor {
    /* Returns 1 to enter a well-formed node, 0 to count it as lost, or -1. */
    int (*node)(void *context, uint64_t block, struct supermini_error *err);
    int (*record)(void *context, const uint8_t *record, struct supermini_error *err);
    void *context;
};

/* Visits every record in order, and fails on damage that could hide one. */
int btree_visit(struct btree tree, const struct btree_visitor *visitor,
                struct supermini_error *err);

/* Visits everything reachable, whatever the damage. To guarantee that the walk ends, visitor->node
 * must refuse to enter a block twice. */
int btree_examine(struct btree tree, const struct btree_visitor *visitor, enum btree_state *state,
                  struct supermini_error *err);

/* Frees all the tree's blocks, and leaves the tree empty. */
int btree_free(struct btree tree, struct supermini_error *err);

/* Lays out a root that is a leaf, for a new volume. The records must be in order. */
void btree_encode_leaf(const struct btree_kind *kind, const uint8_t *records, size_t count,
                       uint8_t block[BSFS_BLOCK_SIZE]);

#endif
