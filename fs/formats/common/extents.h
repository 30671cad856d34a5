/* A file's extent map in memory, for formats whose extents have no headers. It may have holes. */
#ifndef COMMON_EXTENTS_H
#define COMMON_EXTENTS_H

#include "fs/base/array.h"
#include "fs/vfs/dentry.h"

struct extent {
    uint64_t logical; /* its first block within the file */
    struct run run;
    bool is_unwritten;
};

/* A zeroed map is empty. */
struct extents {
    ARRAY(struct extent) list; /* sorted by logical block */
    uint64_t blocks;
};

static inline uint64_t extent_end(const struct extent *extent)
{
    return extent->logical + extent->run.count;
}

/* Returns NULL if the map is empty. */
struct extent *extents_last(const struct extents *extents);

/* The logical block after the last extent. */
uint64_t extents_end(const struct extents *extents);

/* Merges the extent with the last one if they touch. It must not start before extents_end. */
int extents_append(struct extents *extents, struct extent extent, struct supermini_error *err);

/* Removes and returns the last extent's blocks from logical block `end` on. It must have some. */
struct run extents_pop(struct extents *extents, uint64_t end);

/* The blocks from a logical block, which must be mapped, to the end of its extent. */
struct run extents_run_from(const struct extents *extents, uint64_t logical);

struct mapping extents_map(const struct extents *extents, uint64_t block_size, uint64_t offset);

/* Operations of struct format, for a format that has the operation `extents`. */
int extents_measure(struct inode *inode, uint64_t *blocks, uint64_t *count,
                    struct supermini_error *err);
int extents_run_at(struct inode *inode, size_t index, struct run *run, struct supermini_error *err);

#endif
