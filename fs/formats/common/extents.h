/* Where a file's blocks are, for a format that has no headers in them. There may be holes. */
#ifndef COMMON_EXTENTS_H
#define COMMON_EXTENTS_H

#include "fs/base/array.h"
#include "fs/vfs/dentry.h"

struct extent {
    uint64_t logical; /* its first block within the file */
    struct run run;
    bool is_unwritten;
};

/* All zeros is empty. */
struct extents {
    ARRAY(struct extent) list; /* in order */
    uint64_t blocks;
};

static inline uint64_t extent_end(const struct extent *extent)
{
    return extent->logical + extent->run.count;
}

/* NULL if there is none. */
struct extent *extents_last(const struct extents *extents);

/* Where the last ends, within the file. */
uint64_t extents_end(const struct extents *extents);

/* Joins it to the last if the two touch. It must not start before extents_end. */
int extents_append(struct extents *extents, struct extent extent, struct supermini_error *err);

/* Takes off what the last has from the file's block `end` on, and returns that. There must be some.
 */
struct run extents_pop(struct extents *extents, uint64_t end);

/* From a block that the file has to the end of its extent. */
struct run extents_run_from(const struct extents *extents, uint64_t logical);

struct mapping extents_map(const struct extents *extents, uint64_t block_size, uint64_t offset);

/* As in struct format, for one that has the operation `extents`. */
int extents_measure(struct inode *inode, uint64_t *blocks, uint64_t *count,
                    struct supermini_error *err);
int extents_run_at(struct inode *inode, size_t index, struct run *run, struct supermini_error *err);

#endif
