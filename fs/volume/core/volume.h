/* An open volume. */
#ifndef VOLUME_CORE_VOLUME_H
#define VOLUME_CORE_VOLUME_H

#include <stddef.h>
#include <sys/stat.h>

#include "fs/vfs/inode.h"
#include "fs/volume/core/directory_zone.h"

/* The memory that changes may hold before they are committed. */
#define MAX_DIRTY_BYTES (32 * MIB)

struct enforcement {
    bool is_on;
    bool trusts_owners; /* who could give themselves any permission that they lack */
    const uint32_t *groups;
    size_t group_count;
};

typedef ARRAY(uint8_t) delalloc_buffer;

struct supermini {
    struct fs fs;      /* first, for volume_of */
    struct stat image; /* the host's file behind a volume that was opened by path; else zeros */
    /* The working directory; then, while the last has been removed, where that was. Empty is the
     * root. */
    ARRAY(struct inode *) working;
    struct enforcement enforcement;
    LIST_HEAD(, supermini_node) handles;
    LIST_HEAD(, supermini_file) files;
    uint64_t delalloc_bytes;      /* the memory that open files hold for data without a place */
    delalloc_buffer spare_buffer; /* a new one's page faults would cost more than filling it */
    uint64_t last_file_read;      /* where on the device it starts, or 0 */
    struct directory_zone directory_zone;
    uint64_t paced_generation;
    int64_t paced_at; /* the clock_milliseconds at which that generation was first seen */
    bool changing;    /* the first change has begun */
    bool may_settle;  /* so has one that is no restore */
    bool is_restoring;
    bool trusts_retained_sum; /* retention_verify has run */
    struct {
        uint64_t id;
        int64_t expiry;
    } oldest;          /* no retained file has a lower one of either, unless it is overdue */
    bool has_overdue;  /* one was spared when it was due, so each commit tries it again */
    struct run spared; /* ids that must not be evicted during a restore or a deletion */
};

/* Only for an fs that volume_open has opened. */
static inline struct supermini *volume_of(const struct fs *fs)
{
    _Static_assert(offsetof(struct supermini, fs) == 0, "a volume starts with its fs");
    return (struct supermini *)fs;
}

/* Takes over the device, even when it fails. NULL is passed on as failure with *err untouched. */
int volume_open(struct device *device, const struct supermini_options *options,
                struct supermini **volume, struct supermini_error *err);

/* Call before each change. Commits the earlier ones when they are many or old, which bounds both
 * memory and what a crash can lose. */
int volume_begin_change(struct supermini *volume, struct supermini_error *err);

/* Names the path in *err and gives -1. A broken device's error names the volume, and stays. */
int volume_blame(const struct supermini *volume, const char *path, struct supermini_error *err);

#endif
