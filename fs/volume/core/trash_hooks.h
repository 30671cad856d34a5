/* How the core reaches the trash, which is a layer above it. Every volume has these hooks, and
 * they do nothing on one that retains no files. */
#ifndef VOLUME_CORE_TRASH_HOOKS_H
#define VOLUME_CORE_TRASH_HOOKS_H

#include "fs/vfs/trash.h"

/* How a name is removed. With only `who` set, one name is removed and its file is retained. */
struct removal {
    const struct credentials *who;
    bool purge;
    bool within_tree;  /* its directory goes too, and keeps its times for a restore */
    uint64_t first_id; /* the next id when this directory's entries began to go */
    uint64_t tree_id;  /* the next id when the whole tree began to go */
};

struct trash_hooks {
    /* Comes before each change. Returns 1 if a commit is due so as to evict files, else 0 or -1. */
    int (*begin_change)(struct supermini *volume, struct supermini_error *err);
    /* Comes after a commit, when the bitmap is exact. It may evict, and commit again. */
    int (*settle)(struct supermini *volume, struct supermini_error *err);

    /* These two come before and after a name is removed, in the same operation. The first sets
     * deletion->path, which the caller frees, only if the file will be retained. */
    int (*reserve)(const struct dentry *dentry, const struct removal *removal,
                   struct deletion *deletion, struct supermini_error *err);
    int (*keep)(struct dentry *removed, const struct removal *removal, struct deletion *deletion,
                struct supermini_error *err);

    /* Comes after an operation has changed the blocks of an open file, which may be retained. */
    int (*recount)(struct inode *file, struct supermini_error *err);
};

/* What the trash remembers of a volume. The core does not look into it. */
struct trash_state {
    bool may_settle; /* there has been a change other than a restore */
    bool is_restoring;
    bool has_overdue;  /* a file was spared when it was due, so each commit tries it again */
    struct run spared; /* ids that must not be evicted during a restore or a deletion */
    struct {
        uint64_t id;
        int64_t expiry;
    } oldest; /* no retained file has a lower id or an earlier expiry, unless it is overdue */
};

#endif
