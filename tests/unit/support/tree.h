/* A copy in memory of the names and contents on a volume, to compare it with another state. */
#ifndef SUPPORT_TREE_H
#define SUPPORT_TREE_H

#include "tests/unit/support/contents.h"
#include "tests/unit/support/volumes.h"

struct tree_entry {
    char *path;
    struct supermini_stat stat;
    struct contents contents; /* empty unless it is a regular file */
    uint64_t hash, xattrs;    /* of the contents, and of the extended attributes */
};

struct tree {
    ARRAY(struct tree_entry) entries;
};

/* The volume must be closed. */
struct tree tree_read(struct disk *disk);
void tree_release(struct tree *tree);

/* NULL if there is none. */
const struct tree_entry *tree_find(const struct tree *tree, const char *path);

/* Takes out the entries whose paths start with the prefix. */
void tree_forget(struct tree *tree, const char *prefix);

/* Fails the test unless both have the same paths, kinds, modes, links, xattrs and contents. */
void assert_same_tree(const struct tree *found, const struct tree *expected);

/* Fails the test unless an unfinished change from `before` to `after` may leave `found`. A path or
 * a file's contents that both have must be there, and all that is there must come from one of them.
 * Unless `whole_files` is set, a file may mix the bytes of its two versions. */
void assert_tree_between(const struct tree *found, const struct tree *before,
                         const struct tree *after, bool whole_files);

#endif
