/* Moving the extents that lie where a larger bitmap will be. */
#ifndef SUPERMINI_RESIZE_DISPLACED_H
#define SUPERMINI_RESIZE_DISPLACED_H

#include "fs/vfs/survey.h"

struct sm_displacement {
    uint64_t blocks; /* first, to sort by */
    size_t owner;    /* NO_OWNER for the boot code */
    size_t extent;
    uint64_t to;
};

/* The extents to move, and their destinations. A zeroed struct is empty. */
struct sm_displaced {
    struct survey survey;
    struct inode *boot_code; /* an orphan, or NULL; it has to be held until the commit */
    ARRAY(struct sm_displacement) extents;
    uint64_t first_data_block;
    uint64_t top; /* the lowest block allocated from the volume's end */
};

/* Finds the extents that start below `first_data_block`, and allocates their destinations. The
 * system directory and its header always move; the journal is left to the caller. Writes nothing,
 * and may be called again once the space has been reset. */
int sm_displaced_place(struct fs *fs, uint64_t first_data_block, const struct meter *meter,
                       struct sm_displaced *displaced, struct supermini_error *err);

/* Whether a piece of the survey is among the extents to move. */
bool sm_displaced_has(const struct fs *fs, const struct sm_displaced *displaced, size_t piece);

/* Allocates run->count blocks for a system file, at the volume's end if possible: system files
 * cannot be defragmented, and there they do not split the free space. */
int sm_displaced_take_high(struct fs *fs, struct sm_displaced *displaced, struct run *run,
                           struct supermini_error *err);

/* Within an operation, moves all the extents to their destinations. */
int sm_displaced_move(struct fs *fs, const struct sm_displaced *displaced,
                      const struct meter *meter, struct supermini_error *err);

void sm_displaced_destroy(struct sm_displaced *displaced);

#endif
