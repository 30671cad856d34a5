/* A file's extent map in memory. It takes the place of the chain for a file with holes or with many
 * extents. On the volume that chain still runs through the data in order, and then through the
 * map's own extents, but only a plain reader and fsck follow it. */
#ifndef SUPERMINI_CORE_MAP_H
#define SUPERMINI_CORE_MAP_H

#include "fs/formats/supermini/core/state.h"
#include "fs/formats/supermini/ondisk/map.h"

struct sm_cell {
    struct sm_span span; /* first, to search by */
    size_t index;        /* in the map on the volume */
    bool is_dirty, has_changed_header;
    bool is_new; /* nothing on the volume leads to its header, which so needs no journal */
    TAILQ_ENTRY(sm_cell) link, dirty_link;
};

TAILQ_HEAD(sm_cell_list, sm_cell);

struct sm_map {
    ARRAY(struct sm_cell *) cells; /* by index */
    struct sm_cell_list in_order, dirty;
    void *tree;             /* a tsearch tree of the cells */
    struct sm_cell *linear; /* the cells up to this one are known to be as a plain chain's */
    uint64_t blocks;        /* of the data */
    uint32_t sum;           /* of the cells */
    sm_chain storage;       /* the map's own extents */
    /* The volume's map has so many. Later ones are written before the commit, without a journal. */
    size_t stored_cells, stored_extents;
    bool is_dirty;
};

/* Returns an empty map without storage, or NULL. */
struct sm_map *sm_map_new(struct supermini_error *err);

/* Accepts NULL, and leaves the blocks allocated. */
void sm_map_destroy(struct sm_map *map);

static inline struct sm_cell *sm_cell_before(const struct sm_cell *cell)
{
    return TAILQ_PREV(cell, sm_cell_list, link);
}

/* With NULL, it gives the first. */
static inline struct sm_cell *sm_cell_after(const struct sm_map *map, const struct sm_cell *cell)
{
    return cell ? TAILQ_NEXT(cell, link) : TAILQ_FIRST(&map->in_order);
}

static inline struct sm_cell *sm_last_cell(const struct sm_map *map)
{
    return TAILQ_LAST(&map->in_order, sm_cell_list);
}

/* The last cell that starts at or before the offset, or NULL. */
struct sm_cell *sm_map_floor(const struct sm_map *map, uint64_t offset);

/* Where the last cell ends in the file. */
uint64_t sm_map_end(const struct sm_map *map);

/* Whether a plain reader would get the right `size` bytes from the chain. */
bool sm_map_is_linear(struct sm_map *map, uint64_t block_size, uint64_t size);

/* Where the first hole begins. */
uint64_t sm_map_first_hole(const struct sm_map *map);

uint64_t sm_map_first_block(const struct sm_map *map);
struct sm_map_root sm_map_root(const struct sm_map *map);

/* The number of cells that the map's first extents hold. */
uint64_t sm_map_room(const struct sm_map *map, uint64_t block_size, size_t extents);

/* Adds a cell in memory only, with the next index. It must follow `before`, which may be NULL. */
struct sm_cell *sm_map_add(struct sm_map *map, struct sm_cell *before, struct sm_span span,
                           struct supermini_error *err);

/* The rest change a file's map for the next commit. They neither take nor free blocks of data. */

/* Gives the map storage for so many more cells, or changes nothing. It asks for no restart. */
int sm_map_reserve(struct inode *file, struct sm_map *map, uint64_t cells,
                   struct supermini_error *err);

/* These two note that a cell has to be written, and the second that its extent's header has too. */
void sm_map_touch(struct inode *file, struct sm_map *map, struct sm_cell *cell);
void sm_map_touch_header(struct inode *file, struct sm_map *map, struct sm_cell *cell);

/* Likewise for the header of one of the map's own extents. */
void sm_map_touch_storage(struct inode *file, struct sm_map *map, size_t extent);

/* As sm_map_add, after sm_map_reserve. */
int sm_map_insert(struct inode *file, struct sm_cell *before, struct sm_span span, bool is_new,
                  struct supermini_error *err);

/* The span must stay between its neighbours. */
void sm_map_update(struct inode *file, struct sm_cell *cell, struct sm_span span);

void sm_map_remove(struct inode *file, struct sm_cell *cell);

/* Gives one of the map's own extents another run of as many blocks. */
void sm_map_move_storage(struct inode *file, size_t extent, struct run to);

#endif
