/* The interface to where a format keeps deleted files. Their ids rise in the order of deletion.
 * They lie in buckets: directories that each hold a short range of ids, so that the oldest and the
 * newest are reached without reading the rest. What to keep is the volume layer's decision. */
#ifndef VFS_TRASH_H
#define VFS_TRASH_H

#include "fs/vfs/dentry.h"

/* The record of one deleted file. */
struct deletion {
    uint64_t id;
    uint64_t first_id; /* of what was deleted with a directory; else the same as `id` */
    int64_t time;
    uint64_t blocks;
    uint64_t overhead; /* blocks, other than the file's own, that would be free without it */
    uint64_t parent;   /* the disk_number of its former directory; only for `keep` */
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

/* All but `read` need an operation. A bucket that they make belongs to `who`. */
struct trash {
    size_t path_max; /* the longest path that a record keeps */
    bool keeps_directories;
    /* If true, `reserve` evicts earlier deletions as needed, a deletion is refused if its record
     * finds no room, and a restore evicts nothing. If false, a file without room for its record is
     * not retained. */
    bool keeps_every_file;

    /* Fills an empty bucket with the one that has `id`, or else the next. Returns 1, 0 if there is
     * none, or -1. Release the bucket in any case. */
    int (*read)(struct fs *fs, uint64_t id, struct bucket *bucket, struct supermini_error *err);
    /* Reserves room for the record of the next id. */
    int (*reserve)(struct fs *fs, const struct credentials *who, const struct deletion *deletion,
                   struct supermini_error *err);
    /* After `reserve`, puts a removed name into a bucket, and fills in the deletion's cost. */
    int (*keep)(struct dentry *removed, struct deletion *deletion, struct supermini_error *err);

    /* The next two may be NULL. They are for files that share blocks through links or xattrs. */

    /* Counts the blocks that go with the last of a file's names. */
    int (*measure)(struct inode *inode, uint64_t *blocks, struct supermini_error *err);
    /* As inode_lend_blocks, for what one name's removal frees. `removed` starts empty, and is the
     * format's memory of the earlier calls. */
    int (*lend)(struct inode *inode, struct number_map *removed, runs *lent,
                struct supermini_error *err);

    /* The last two may be NULL. They reserve, but never have anything evicted. */

    /* Corrects the record, and the volume's sum, after a retained file's blocks have changed. The
     * record may move. */
    int (*recount)(struct dentry *retained, struct supermini_error *err);
    /* Frees a bucket if it has become empty. */
    int (*tidy)(const struct bucket *bucket, const struct credentials *who,
                struct supermini_error *err);
};

#endif
