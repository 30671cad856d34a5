/* The one B-tree of BSFS, for records of any size. Its inner nodes hold records as its leaves do.
 * A change that fails may leave it half made. */
#ifndef BSFS_ONDISK_BTREE_H
#define BSFS_ONDISK_BTREE_H

#include "fs/formats/bsfs/ondisk/pages.h"

enum {
    BTREE_NAME_SIZE = 255, /* a key's name ends with a zero byte, or here */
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

/* Where a key is, or else would be put. */
struct spot {
    size_t index;
    bool is_found;
};

/* Among records that lie in order, one right after the other. */
struct spot btree_search(const struct btree_kind *kind, const uint8_t *records, size_t count,
                         struct btree_key key);

/* These two return 1 with the record, 0 if there is none, or -1. */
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

/* Adds the record, or replaces the one with its key. Takes at most two blocks for each level and
 * one more, and none if nothing changes. */
int btree_put(struct btree tree, const uint8_t *record, struct supermini_error *err);

/* Takes at most two blocks for each level. A key that is not there is no failure. */
int btree_remove(struct btree tree, struct btree_key key, struct supermini_error *err);

/* Replaces a record where it lies on the medium, durably, and takes no block. A power cut may leave
 * any of the changed sectors as they were. Call it only after a commit. */
int btree_overwrite(struct btree tree, const uint8_t *record, struct supermini_error *err);

/* From the best to the worst. */
enum btree_state {
    BTREE_SOUND,
    BTREE_MISSHAPEN,    /* nodes are too empty, or leaves at several depths; a search still works */
    BTREE_OUT_OF_ORDER, /* a search can miss what is there */
    BTREE_INCOMPLETE,   /* nodes are lost */
};

/* Either function may be NULL. They may use other trees. */
struct btree_visitor {
    /* Returns 1 to enter a well-formed node, 0 to count it as lost, or -1. */
    int (*node)(void *context, uint64_t block, struct supermini_error *err);
    int (*record)(void *context, const uint8_t *record, struct supermini_error *err);
    void *context;
};

/* Visits every record in order, and fails on damage that could hide one. */
int btree_visit(struct btree tree, const struct btree_visitor *visitor,
                struct supermini_error *err);

/* Visits all that can be reached, whatever the damage. So that it ends, visitor->node must not
 * enter a block twice. */
int btree_examine(struct btree tree, const struct btree_visitor *visitor, enum btree_state *state,
                  struct supermini_error *err);

/* Gives up all its blocks, and leaves it empty. */
int btree_free(struct btree tree, struct supermini_error *err);

/* Lays out a root that is a leaf, for a new volume. The records must be in order. */
void btree_encode_leaf(const struct btree_kind *kind, const uint8_t *records, size_t count,
                       uint8_t block[BSFS_BLOCK_SIZE]);

#endif
