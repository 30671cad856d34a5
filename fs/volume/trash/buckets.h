/* Going through the deleted files of a volume, and taking one out of its bucket. */
#ifndef VOLUME_TRASH_BUCKETS_H
#define VOLUME_TRASH_BUCKETS_H

#include "fs/vfs/trash.h"

enum {
    SCAN_STOP = 1
};

/* Returns 0, SCAN_STOP or -1. */
typedef int trash_visitor(void *context, const struct bucket *bucket,
                          const struct deletion *deletion, struct supermini_error *err);

struct trash_scan {
    uint64_t from_id;
    trash_visitor *visit;
    trash_visitor *leave;          /* may be NULL; comes after each bucket, without a deletion */
    const struct credentials *who; /* if set, the scan skips files that this user has no right to */
    bool removes;                  /* `visit` does, so empty buckets have to be freed */
    void *context;
};

/* Visits the oldest first. A volume without a trash has nothing to visit. */
int trash_scan(struct fs *fs, const struct trash_scan *scan, struct supermini_error *err);

/* Returns the record with that id if the user has a right to its file, else NULL. *bucket starts
 * empty, and is read anew only if needed. */
const struct deletion *trash_seek(struct fs *fs, const struct credentials *who,
                                  struct bucket *bucket, uint64_t id, struct supermini_error *err);

void bucket_release(struct bucket *bucket);

#define AUTO_BUCKET __attribute__((cleanup(bucket_release)))

/* The name in the bucket, of an inode that the caller holds. */
static inline struct dentry *trash_dentry(const struct bucket *bucket,
                                          const struct deletion *deletion)
{
    return dentry_cached(bucket->directory, deletion->position);
}

/* Takes a file that has left its bucket out of the volume's sum of retained blocks. */
void trash_note_removal(struct fs *fs, const struct deletion *deletion);

/* Each of these two is an operation. */

/* Frees a bucket if it has become empty. */
int bucket_tidy(const struct bucket *bucket, struct supermini_error *err);

/* Removes a deleted name for good. The caller holds its inode. */
int trash_purge(const struct bucket *bucket, const struct deletion *deletion,
                struct supermini_error *err);

#endif
