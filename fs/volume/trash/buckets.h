/* Going through the deleted files of an extended volume, and taking one off its bucket. */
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
    trash_visitor *leave; /* may be NULL; gets no deletion, and comes after a bucket's last */
    bool only_users;      /* pass over the files to which the user has no right */
    bool removes;         /* so that buckets which it empties are given up */
    void *context;
};

/* Oldest first. A plain volume has none. */
int trash_scan(struct fs *fs, const struct trash_scan *tour, struct supermini_error *err);

/* Returns the record with that id if the user has a right to its file, else NULL. *bucket starts
 * empty, and is read anew only if needed. */
const struct deletion *trash_seek(struct fs *fs, struct bucket *bucket, uint64_t id,
                                  struct supermini_error *err);

void bucket_release(struct bucket *bucket);

#define AUTO_BUCKET __attribute__((cleanup(bucket_release)))

/* As tidy in struct trash. */
int bucket_tidy(const struct bucket *bucket, struct supermini_error *err);

/* Accounts for a file that has left its bucket. */
void trash_note_removal(struct fs *fs, const struct deletion *deletion);

/* Removes a deleted file for good. May commit first. */
int trash_purge(struct inode *inode, const struct deletion *deletion, struct supermini_error *err);

#endif
