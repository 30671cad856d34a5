/* Keeping a file when it loses its name, and counting what is kept. */
#ifndef VOLUME_TRASH_RETENTION_H
#define VOLUME_TRASH_RETENTION_H

#include "fs/volume/core/volume.h"
#include "fs/volume/trash/buckets.h"

extern const struct trash_hooks trash_hooks;

/* Refuses a volume that has no trash. */
int retention_require(const struct fs *fs, struct supermini_error *err);

/* Runs format->trash->recount as an operation. */
int retention_recount(struct fs *fs, struct dentry *retained, struct supermini_error *err);

struct retained {
    uint64_t files;
    uint64_t blocks;
    uint64_t bucket_blocks; /* that would be free without the files */
    uint64_t last_id;
};

/* Reads every record. */
int retention_count(struct fs *fs, struct retained *retained, struct supermini_error *err);

/* Makes fs->retention agree with the records, if another program has written to the volume. Call
 * it with the bitmap loaded and before the first change; later calls do nothing. */
int retention_verify(struct fs *fs, struct supermini_error *err);

#endif
