/* Walking trees on a volume. A prefetcher runs ahead of the visits, across directories and paths,
 * and hints what each will read; so many small files cost a few large requests. */
#ifndef VOLUME_TREE_WALK_H
#define VOLUME_TREE_WALK_H

#include "fs/volume/core/job.h"

enum visit_kind {
    VISIT_FILE,
    VISIT_ENTER, /* if this fails or skips, neither the entries nor the leaving follow */
    VISIT_LEAVE,
};

enum {
    WALK_SKIP = 1
};

struct visit {
    enum visit_kind kind;
    struct inode *inode;
    struct dentry *dentry; /* through which it was reached; NULL for the root, "." and ".." */
    const char *path;
    const char *name; /* at depth 0, the path as it was given */
    uint32_t depth;
};

enum walk_reads {
    WALK_READS_NOTHING,
    WALK_READS_LAYOUT, /* where each inode's blocks are */
    WALK_READS_LINKS,  /* the targets of symbolic links */
    WALK_READS_CONTENTS,
};

struct walk_plan {
    struct supermini_paths paths;
    uint32_t max_depth;
    enum walk_reads reads;
    /* Returns 0, WALK_SKIP, or -1 for the job to absorb. It may remove the inode it is given. */
    int (*visit)(void *context, const struct visit *visit, struct supermini_error *err);
    void *context;
    bool follow; /* the paths, where they are symbolic links */
};

/* Fails only when the job has stopped. Then directories may have been entered but not left. */
int walk(struct job *job, const struct walk_plan *plan, struct supermini_error *err);

#endif
