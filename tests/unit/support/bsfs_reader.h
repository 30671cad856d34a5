/* A second reader of BSFS, written from the tables in docs/bsfs.md. It shares no code with the
 * engine. */
#ifndef SUPPORT_BSFS_READER_H
#define SUPPORT_BSFS_READER_H

#include "tests/unit/support/testing.h"

struct tree_layout {
    size_t record_size, degree, children_at;
    bool is_by_name;
};

extern const struct tree_layout inode_layout, entry_layout, span_layout, recovery_layout;

/* As strcmp, of two records. */
int compare_in_tree(const struct tree_layout *layout, const uint8_t *a, const uint8_t *b);

struct tree_reader {
    const uint8_t *image;
    const struct tree_layout *layout;
    void (*visit)(void *context, const uint8_t *record);
    void *context;
    uint8_t *uses; /* NULL, or a count for each block */
};

/* Visits the records in order, and fails the test unless the tree is sound. Returns its height. */
int read_tree(const struct tree_reader *reader, uint64_t root);

/* Fails the test unless the image keeps every rule for writers, and its bitmap marks exactly the
 * blocks in use. Returns the number of files and directories below the root. */
uint64_t assert_follows_bsfs(const uint8_t *image);

#endif
