/* The interface to where a format keeps deleted files. Their ids rise in the order of deletion,
 * and they lie on buckets: directories that each hold a short range of ids, so that the oldest and
 * the newest are reached without reading the rest. What to keep is the volume layer's decision. */
#ifndef VFS_TRASH_H
#define VFS_TRASH_H

#include "fs/vfs/inode.h"

struct deletion {
    uint64_t id;
    uint64_t first_id; /* of what was deleted with a directory; else the same as `id` */
    int64_t time;
    uint64_t blocks;
    uint64_t overhead; /* further blocks that would be free without it, and are not its inode's */
    uint64_t parent;   /* the inode of its directory, until it is kept */
    char *path;        /* without the leading slash */
    uint64_t position; /* in its bucket */
};

static inline uint64_t deletion_cost(const struct deletion *deletion)
{
    return deletion->blocks + deletion->overhead;
}

/* All zeros is empty. */
struct bucket {
    struct inode *directory;
    uint64_t first_id, end_id;        /* UINT64_MAX ends a bucket that stays when it is empty */
    ARRAY(struct deletion) deletions; /* by id */
};

struct trash {
    /* The longest path that a record keeps. */
    size_t path_max;
    bool keeps_directories;
    /* Its `prepare` evicts earlier deletions as needed, and a deletion for which that fails is
     * refused; otherwise the file is then not retained. A restore evicts nothing. */
    bool keeps_every_file;

    /* Fills an empty bucket with the one that has `id`, or else the next. Returns 1, 0 if there is
     * none, or -1. Release it in any case. */
    int (*read)(struct fs *fs, uint64_t id, struct bucket *bucket, struct supermini_error *err);
    /* Makes room for the record of the next id. May commit. */
    int (*prepare)(struct fs *fs, const struct deletion *deletion, struct supermini_error *err);
    /* Right after `prepare`, buckets an inode that has lost its name, and settles its cost. Does
     * not commit. */
    int (*keep)(struct inode *inode, struct deletion *deletion, struct supermini_error *err);

    /* These two may be NULL. */

    /* Corrects the record, and the volume's sum, after a shelved file has changed its blocks. The
     * record may move. May commit, and never evicts. */
    int (*recount)(struct inode *inode, struct supermini_error *err);
    /* Gives up a bucket's blocks if it has become empty. May commit, and never evicts. */
    int (*tidy)(const struct bucket *bucket, struct supermini_error *err);
};

#endif
