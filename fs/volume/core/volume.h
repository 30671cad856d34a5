/* An open volume, and when it commits. */
#ifndef VOLUME_CORE_VOLUME_H
#define VOLUME_CORE_VOLUME_H

#include <sys/stat.h>

#include "fs/volume/core/directory_zone.h"
#include "fs/volume/core/trash_hooks.h"

/* The memory that changes may hold before they are committed. */
#define MAX_DIRTY_BYTES (32 * MIB)

typedef ARRAY(uint8_t) delalloc_buffer;

struct supermini {
    struct fs fs;      /* first, for volume_of */
    struct stat image; /* the host's file behind a volume that was opened by path; else zeros */
    struct credentials caller; /* of the calls to come; each passes them down */
    /* The working directory; then, as long as the last one has been removed, its former parent.
     * Empty is the root. */
    ARRAY(struct inode *) working;
    LIST_HEAD(, supermini_node) handles;
    void *held_inodes; /* a tsearch tree, by number, of those that have a handle */
    struct supermini_time opened_at;
    LIST_HEAD(, open_file) open_files;
    uint64_t delalloc_bytes;      /* the memory of all their buffers */
    delalloc_buffer spare_buffer; /* the page faults of a new one would cost more than filling it */
    uint64_t last_file_read;      /* where on the device it starts, or 0 */
    struct directory_zone directory_zone;

    bool changing; /* the first change has begun */
    bool has_unsynced_changes;
    int64_t unsynced_since; /* in clock_milliseconds */

    const struct trash_hooks *trash_hooks;
    struct trash_state trash;
};

/* Only for an fs that volume_open has opened. */
static inline struct supermini *volume_of(const struct fs *fs)
{
    _Static_assert(offsetof(struct supermini, fs) == 0, "a volume starts with its fs");
    return (struct supermini *)fs;
}

/* Call before the operations of each change. It commits the earlier changes when they are many or
 * old, which bounds both memory and what a crash can lose. */
int volume_begin_change(struct supermini *volume, struct supermini_error *err);

/* Names the path in *err and gives -1. A broken device's error names the volume, and stays. */
int volume_blame(const struct supermini *volume, const char *path, struct supermini_error *err);

#endif
