/* An open filesystem of any format, and the commit that makes its changes durable. */
#ifndef VFS_FS_H
#define VFS_FS_H

#include <errno.h>
#include <sys/queue.h>

#include "fs/space/space.h"
#include "fs/vfs/format.h"
#include "fs/vfs/numbering.h"
#include "fs/vfs/retention.h"

/* Where an inode was before it moved. It holds a reference to the directory. */
struct old_entry {
    struct inode *directory;
    uint64_t position;
};

struct fs {
    const struct format *format;
    struct device *device;
    void *state;     /* the format's own */
    uint64_t origin; /* where on the device block 0 starts */
    uint32_t block_size;
    uint64_t first_data_block;
    struct space space;
    struct inode *root;
    struct numbering numbering;
    const char *warning; /* for whoever reads it, or NULL */
    bool writable;
    bool checking;       /* opened for fsck, which takes damage that keeps others out */
    bool follows_repair; /* of fsck, whose last pass may have left leaks for this one */
    bool needs_check;    /* before the first change; known once the bitmap is loaded */

    bool extended;  /* it has attributes, and retains deleted files */
    bool has_times; /* of modification, even so */
    struct {
        uint32_t uid, gid, umask;
    } creator;
    bool has_fixed_time;
    int64_t fixed_time;
    struct retention retention;
    /* The volume layer's way to free blocks that are in use, or NULL. It waits while holds are on.
     */
    int (*evict)(struct fs *fs, struct demand demand, struct supermini_error *err);
    uint32_t eviction_holds;

    bool journaled;
    int64_t journal_room; /* bytes that may still change before an operation has to commit first */

    uint64_t generation; /* counts commits, from 1 */
    TAILQ_HEAD(, inode) orphan;
    TAILQ_HEAD(, inode) dirty_inodes;
    uint64_t dirty_bytes;                 /* roughly the memory that a commit would let go */
    TAILQ_HEAD(, inode) idle_directories; /* in no use, but kept read; oldest first */
    uint64_t idle_count, idle_bytes;
    ARRAY(struct old_entry) old_entries;
    ARRAY(uint64_t) deleted; /* first blocks */
};

/* The device stays the caller's, and *fs must stay in place. */
int fs_open(struct fs *fs, struct device *device, const struct supermini_options *options,
            bool checking, struct supermini_error *err);

/* Drops whatever is not committed. Every inode must have been put. */
void fs_close(struct fs *fs);

/* Does nothing the second time. */
int fs_load_space(struct fs *fs, struct supermini_error *err);

/* Call before any change: loads the bitmap, and fails on a device that takes no more writes. */
int fs_prepare_change(struct fs *fs, struct supermini_error *err);

/* Leaves finding a deleted inode's blocks to the next commit, which reads for many at once. */
int fs_free_later(struct fs *fs, uint64_t first_block, struct supermini_error *err);

/* Finds them now, and retires them. */
int fs_resolve_deleted(struct fs *fs, struct supermini_error *err);

/* Commits if deleted blocks are waiting that might make one run for the demand, and evicts if it
 * cannot be met otherwise. Whether it can be met in the end is for the caller to find. */
int fs_make_room(struct fs *fs, struct demand demand, struct supermini_error *err);

/* Makes every change so far durable. On an atomic volume that is all or nothing, so call it only
 * between operations. Without a journal, a crash on the way can leak blocks. After a failure
 * nothing more can be written. */
int fs_commit(struct fs *fs, struct supermini_error *err);

/* For a format that ends a commit in its own way: writes what nothing refers to yet, and adds all
 * other changes to the patches. Retired blocks stay in use. */
int fs_gather_changes(struct fs *fs, struct patches *patches, struct supermini_error *err);

/* Commits if the journal, or the reserve, might not hold one more operation. */
int fs_pace(struct fs *fs, struct supermini_error *err);

static inline bool fs_is_atomic(const struct fs *fs)
{
    return fs->journaled || fs->format->copies_on_write;
}

static inline uint64_t fs_offset(const struct fs *fs, uint64_t block)
{
    return fs->origin + block * fs->block_size;
}

static inline const int64_t *fs_fixed_time(const struct fs *fs)
{
    return fs->has_fixed_time ? &fs->fixed_time : NULL;
}

struct supermini_time fs_now(const struct fs *fs);

#define fail_no_space(err) fail(err, ENOSPC, "no space left on the volume")

/* Whether a failure was the volume's lack of space, and not that of the host's disk. */
static inline bool fs_lacks_room(const struct fs *fs, const struct supermini_error *err)
{
    return err->code == ENOSPC && !device_is_broken(fs->device);
}

#endif
