/* A volume's blocks as a grid of cells, drawn as text or as SVG. */
#ifndef CLI_BLOCK_MAP_H
#define CLI_BLOCK_MAP_H

#include "fs/supermini.h"

enum {
    USE_COUNT = SUPERMINI_USE_RETAINED + 1
};

struct tally {
    uint64_t blocks[USE_COUNT];
};

struct block_map {
    uint64_t blocks, block_size;
    uint64_t columns;
    uint64_t cell_blocks; /* a power of two */
    uint64_t cell_count;
    struct tally *cells; /* for the caller to free */
    struct tally total;
};

/* Returns an empty map of at most columns * rows cells. */
struct block_map block_map_new(const struct supermini_info *info, uint64_t columns, uint64_t rows);

void block_map_add(struct block_map *map, const struct supermini_run *run);

const char *use_name(enum supermini_use use);

void block_map_print_text(const struct block_map *map, bool in_colour);
void block_map_print_svg(const struct block_map *map);

#endif
