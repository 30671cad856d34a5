/* The bytes of a file's extent map; see docs/extension.md. The map has extents of its own, which
 * form a tree: each begins with the runs of its children, and goes on with cells. A cell describes
 * one extent of the file's data, and the cells are in no order. */
#ifndef SUPERMINI_ONDISK_MAP_H
#define SUPERMINI_ONDISK_MAP_H

#include "fs/base/bitmap.h"
#include "fs/formats/supermini/ondisk/layout.h"

#define SM_CELL_SIZE UINT64_C(32)
#define SM_PAIR_SIZE UINT64_C(16) /* two numbers: a child's run, or the map's counts */

/* Offsets in an extent of the map. Only the first has the counts: of cells, then of extents. */
#define SM_MAP_COUNTS SM_HEADER_SIZE
#define SM_MAP_CHILDREN (SM_MAP_COUNTS + SM_PAIR_SIZE)

/* Extent N has the children from N * fanout + 1 on. */
static inline uint64_t sm_map_fanout(uint64_t block_size)
{
    return block_size / 4 / SM_PAIR_SIZE;
}

/* The offset of the first cell. */
static inline uint64_t sm_map_front(uint64_t block_size)
{
    return SM_MAP_CHILDREN + sm_map_fanout(block_size) * SM_PAIR_SIZE;
}

/* The file's bytes from `offset` on lie in a run, `skip` bytes after its header. */
struct sm_span {
    uint64_t offset; /* first, to search by */
    uint64_t length;
    struct run run;
    uint64_t skip;
};

static inline uint64_t sm_span_end(const struct sm_span *span)
{
    return span->offset + span->length;
}

/* The greatest length that its run allows. */
static inline uint64_t sm_span_capacity(const struct sm_span *span, uint64_t block_size)
{
    return span->run.count * block_size - SM_HEADER_SIZE - span->skip;
}

bool sm_is_data_run(const struct sm_boot *boot, struct run run);

void sm_span_encode(const struct sm_span *span, uint8_t bytes[SM_CELL_SIZE]);

/* Returns false if the span is impossible on that volume. */
bool sm_span_decode(const struct sm_boot *boot, const uint8_t bytes[SM_CELL_SIZE],
                    struct sm_span *span);

void sm_pair_encode(struct run pair, uint8_t bytes[SM_PAIR_SIZE]);
struct run sm_pair_decode(const uint8_t bytes[SM_PAIR_SIZE]);

/* A map's sum adds up these, for every cell and for the run of each of its extents. So a change to
 * one cell needs no other to be read. */
uint32_t sm_span_hash(const struct sm_span *span);
uint32_t sm_pair_hash(struct run pair);

#endif
