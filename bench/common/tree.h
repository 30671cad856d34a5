/* A host directory tree as the benchmark's input. Only its readable directories and regular files
 * count. The tree is never changed. */
#ifndef BENCH_COMMON_TREE_H
#define BENCH_COMMON_TREE_H

#include "fs/supermini.h"

struct tree_size {
    uint64_t files, folders, bytes;
};

/* Measures the tree. With `explain` it prints what is left out. Fails if no file remains. */
int tree_survey(const char *tree, bool explain, struct tree_size *size,
                struct supermini_error *err);

/* The copy has default permissions and no holes, and each hard link is a file of its own. */
int tree_copy(const char *tree, const char *copy, struct tree_size *size,
              struct supermini_error *err);

#endif
