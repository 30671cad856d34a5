/* What a volume records about keeping deleted files. */
#ifndef VFS_RETENTION_H
#define VFS_RETENTION_H

#include <stdbool.h>
#include <stdint.h>

#define DEFAULT_RETENTION_SECONDS (UINT64_C(30) * 24 * 60 * 60)
#define DEFAULT_RETENTION_SHARE 50

struct retention {
    uint64_t seconds; /* 0 keeps nothing */
    uint32_t share;   /* in percent, of the space that live files leave */
    uint64_t next_id;
    uint64_t latest_id; /* where the latest deletion begins; that of a tree has many */

    /* The blocks of all retained files, stored so that the records need not be read. Another
     * program may have written to the volume, so the sum is trusted only while the bitmap has as
     * many blocks in use as when it was stored. */
    uint64_t blocks;
    uint64_t used_when_stored;
    bool is_verified; /* only in memory: that comparison has been made */
};

/* The settings of a new volume. */
static inline struct retention retention_default(void)
{
    return (struct retention){
        .seconds = DEFAULT_RETENTION_SECONDS, .share = DEFAULT_RETENTION_SHARE, .next_id = 1};
}

static inline int64_t retention_expiry(const struct retention *retention, int64_t deleted_at)
{
    int64_t expiry;

    return __builtin_add_overflow(deleted_at, retention->seconds, &expiry) ? INT64_MAX : expiry;
}

#endif
