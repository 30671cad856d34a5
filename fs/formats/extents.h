/* Where a file's blocks are, for a format that may leave holes between them. */
#ifndef FORMATS_EXTENTS_H
#define FORMATS_EXTENTS_H

#include "fs/base/array.h"
#include "fs/formats/format.h"
#include "fs/space/bitmap.h"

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

struct mapping extents_map(const struct extents *extents, uint64_t block_size, uint64_t offset);

/* As run_at in struct format. */
int extents_run_at(const struct extents *extents, size_t index, struct run *run);

#endif
