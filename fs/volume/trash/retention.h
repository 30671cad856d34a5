/* Keeping a file when it loses its name, and counting what is kept. */
#ifndef VOLUME_TRASH_RETENTION_H
#define VOLUME_TRASH_RETENTION_H

#include "fs/volume/core/volume.h"
#include "fs/volume/trash/buckets.h"

/* Call while the inode has its name; it may commit and evict. Afterwards deletion->path is the
 * caller's to free, and is NULL if the inode will not be retained. The ids are those of struct
 * removal. */
int retention_prepare(struct inode *inode, uint64_t first_id, uint64_t tree_id,
                      struct deletion *deletion, struct supermini_error *err);

/* Call as soon as the name is gone, with no commit in between: the two are one operation. */
int retention_keep(struct inode *inode, struct deletion *deletion, struct supermini_error *err);

/* Call when a file's blocks have changed: it may have been deleted while it was open. */
int retention_note_change(struct inode *inode, struct supermini_error *err);

struct retained {
    uint64_t files;
    uint64_t blocks;
    uint64_t bucket_blocks; /* that would be free without the files */
    uint64_t last_id;
};

/* Reads every record. */
int retention_count(struct fs *fs, struct retained *retained, struct supermini_error *err);

/* Counts anew if another program has written to the volume. Call before the first change. */
void retention_verify(struct fs *fs);

#endif
