/* The half of a walk that runs ahead: it yields a tree's inodes one step at a time. */
#ifndef VOLUME_TREE_PREFETCHER_H
#define VOLUME_TREE_PREFETCHER_H

#include "fs/base/number_map.h"
#include "fs/volume/tree/walk.h"

/* A visit to come, or a failure in its place. */
struct step {
    enum visit_kind kind;
    struct inode *inode; /* NULL with a failure */
    struct dentry *dentry;
    char *name; /* NULL on leaving, and for a failure in listing a directory */
    uint32_t depth;
    struct supermini_error *failure;
};

struct prefetcher_level {
    struct inode *directory;
    struct dentry *dentry;
    uint64_t cursor;
    uint64_t warmed; /* the subdirectories before this cursor are read already */
    bool finished;
};

struct prefetcher {
    struct job *job;
    const struct walk_plan *plan;
    size_t next_path;
    ARRAY(struct prefetcher_level) levels;
    uint64_t last_directory; /* where on the device it starts, or 0 */
    struct number_map seen;  /* the directories under the current path */
};

/* Returns 1 with a step, 0 at the end, or -1 without memory. */
int prefetcher_next(struct prefetcher *prefetcher, struct step *step, struct supermini_error *err);

/* Stops listing the directory at `depth` and those under it. The steps that leave them still
 * come. */
void prefetcher_abandon(struct prefetcher *prefetcher, uint32_t depth);

void prefetcher_release(struct prefetcher *prefetcher);
void step_release(struct step *step);

#endif
