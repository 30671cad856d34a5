/* An open filesystem of any format: its geometry, its capabilities and its caches. */
#ifndef VFS_FS_H
#define VFS_FS_H

#include <errno.h>
#include <sys/queue.h>

#include "fs/space/space.h"
#include "fs/vfs/format.h"
#include "fs/vfs/numbering.h"
#include "fs/vfs/retention.h"

/* What a volume can hold and do. Its format sets them on opening it. */
enum fs_capability {
    FS_CAP_TIMES = 1 << 0,      /* at least the time of modification */
    FS_CAP_ATTRIBUTES = 1 << 1, /* modes, owners and all three times */
    FS_CAP_SYMLINKS = 1 << 2,
    FS_CAP_SPECIAL_FILES = 1 << 3, /* FIFOs, sockets and devices */
    FS_CAP_HARD_LINKS = 1 << 4,
    FS_CAP_HOLES = 1 << 5,
    FS_CAP_TRASH = 1 << 6,          /* through format->trash */
    FS_CAP_ATOMIC_COMMITS = 1 << 7, /* a crash leaves all of a commit or none, but for leaks */
    FS_CAP_JOURNAL = 1 << 8,        /* commits go through format->log */
    FS_CAP_UPGRADE = 1 << 9,        /* format->upgrade would give it more capabilities */
    FS_CAP_XATTRS = 1 << 10,        /* extended attributes, POSIX ACLs among them */
    FS_CAP_NUMBERS = 1 << 11,       /* disk_number lasts, and birth may be recorded */
};

struct entry_place {
    struct inode *directory;
    uint64_t position;
};

struct fs {
    const struct format *format;
    struct device *device;
    void *state;           /* the format's own */
    uint32_t capabilities; /* of enum fs_capability */
    uint64_t origin;       /* where on the device block 0 starts */
    uint32_t block_size;
    uint64_t first_data_block;
    struct space space;
    struct inode *root;
    struct numbering numbering;
    struct number_map name_map; /* see name_map.h */
    const char *warning;        /* for whoever reads the volume, or NULL */
    bool writable;
    bool checking;       /* opened for fsck, which accepts damage that keeps others out */
    bool follows_repair; /* by an earlier pass of fsck, which may have left leaks for this one */
    bool needs_check;    /* before the first change; known once the bitmap is loaded */
    bool has_fixed_time;
    int64_t fixed_time;

    struct retention retention;
    /* NULL, or the trash's way to free blocks. It is not called while there are holds. */
    int (*evict)(struct fs *fs, struct demand demand, struct supermini_error *err);
    uint32_t eviction_holds;

    struct operation *operation; /* NULL between operations */
    uint64_t transaction;        /* the number of the next commit, from 1 */
    TAILQ_HEAD(, inode) dirty_inodes;
    uint64_t dirty_bytes;               /* roughly the memory that a commit would release */
    ARRAY(uint64_t) deleted;            /* the first blocks that fs_free_later was given */
    ARRAY(struct entry_place) removals; /* that wait for a commit; each holds its directory */
    bool batches_removals; /* they wait for fs_finish_removals, not just for the operation's end */

    TAILQ_HEAD(, inode) orphans;
    void *linked_inodes; /* a tsearch tree, by number, of the files that have several names */
    TAILQ_HEAD(, inode) idle_directories; /* cached though nobody holds them; oldest first */
    uint64_t idle_count, idle_bytes;
};

/* The device stays the caller's, and *fs must stay in place. */
int fs_open(struct fs *fs, struct device *device, const struct format *format,
            const struct supermini_options *options, bool checking, struct supermini_error *err);

/* Drops whatever is not committed. Every inode must have been put. */
void fs_close(struct fs *fs);

/* Reads the bitmap, unless that is done. */
int fs_load_space(struct fs *fs, struct supermini_error *err);

/* Call before any change: loads the bitmap, and fails on a device that takes no more writes. */
int fs_prepare_change(struct fs *fs, struct supermini_error *err);

/* Leaves finding a deleted file's blocks to the next commit, which reads for many files at once. */
static inline int fs_free_later(struct fs *fs, uint64_t first_block, struct supermini_error *err)
{
    return array_push(&fs->deleted, first_block, err);
}

static inline bool fs_has(const struct fs *fs, enum fs_capability capability)
{
    return fs->capabilities & capability;
}

/* Fails with EPERM unless the volume has the capability, and says that it has no `what`. */
int fs_require(const struct fs *fs, enum fs_capability capability, const char *what,
               struct supermini_error *err);

static inline bool fs_has_only_times(const struct fs *fs)
{
    return fs_has(fs, FS_CAP_TIMES) && !fs_has(fs, FS_CAP_ATTRIBUTES);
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

/* Passes on the result of a change that may be half made. After a failure nothing more is written,
 * so that half of it can never be committed. */
static inline int fs_all_or_nothing(struct fs *fs, int result, struct supermini_error *err)
{
    if (result < 0)
        device_forbid_writes(fs->device, err);
    return result < 0 ? -1 : 0;
}

/* Takes a failure to free blocks, of which no caller can be told. Damage leaves the blocks for fsck
 * to reclaim. A lack of memory would leak them from a sound volume, so it ends all writing. */
static inline void fs_absorb(struct fs *fs, int result, struct supermini_error *err)
{
    if (result < 0 && err->code == ENOMEM)
        device_forbid_writes(fs->device, err);
}

#define fail_no_space(err) fail(err, ENOSPC, "no space left on the volume")

/* Whether a failure was the volume's lack of space, and not that of the host's disk. */
static inline bool fs_lacks_room(const struct fs *fs, const struct supermini_error *err)
{
    return err->code == ENOSPC && !device_is_broken(fs->device);
}

/* Whether a failure concerns only one unreadable file, so that other work can go on. */
static inline bool fs_is_only_damaged(const struct fs *fs, const struct supermini_error *err)
{
    return err->code != ENOMEM && !device_is_broken(fs->device);
}

#endif
