/* An open filesystem of any format, and the commit that makes its changes durable. */
#ifndef FORMATS_FS_H
#define FORMATS_FS_H

#include <sys/queue.h>

#include "fs/formats/format.h"
#include "fs/space/space.h"

/* Where a node was before it moved. It holds a reference to the directory. */
struct old_entry {
    struct node *directory;
    uint64_t position;
};

struct fs {
    const struct format *format;
    struct device *device;
    void *state; /* the format's own */
    uint32_t block_size;
    uint64_t first_data_block;
    struct space space;
    struct node *root;

    uint64_t generation; /* counts commits, from 1 */
    TAILQ_HEAD(, node) dirty_nodes;
    uint64_t dirty_bytes;                /* roughly the memory that a commit would let go */
    TAILQ_HEAD(, node) idle_directories; /* in no use, but kept read; oldest first */
    uint64_t idle_count, idle_bytes;
    ARRAY(struct old_entry) old_entries;
    ARRAY(uint64_t) discards; /* first blocks */
};

/* The device stays the caller's, and *fs must stay in place. */
int fs_open(struct fs *fs, struct device *device, const struct supermini_options *options,
            struct supermini_error *err);

/* Drops whatever is not committed. Every node must have been put. */
void fs_close(struct fs *fs);

/* Call before any change: loads the bitmap, and fails on a device that takes no more writes. */
int fs_prepare_change(struct fs *fs, struct supermini_error *err);

/* Leaves finding a deleted node's blocks to the next commit, which reads for many at once. */
int fs_defer_discard(struct fs *fs, uint64_t first_block, struct supermini_error *err);

/* Commits if no free run has `blocks` and deleted blocks are waiting that might make one. */
int fs_make_room(struct fs *fs, uint64_t blocks, struct supermini_error *err);

/* Makes every change so far durable. A crash on the way can leak blocks, and no more. */
int fs_commit(struct fs *fs, struct supermini_error *err);

#define fail_no_space(err) fail(err, ENOSPC, "no space left on the volume")

#endif
