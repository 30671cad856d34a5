/* Reading a file's extent map, and writing its changes. */
#ifndef SUPERMINI_CORE_MAP_STORE_H
#define SUPERMINI_CORE_MAP_STORE_H

#include "fs/formats/supermini/core/map.h"

/* Returns the map of a file of that size, or NULL: with EUCLEAN unless it agrees with the record.
 */
struct sm_map *sm_map_read(struct fs *fs, struct sm_map_root root, uint64_t size, bool is_sparse,
                           struct supermini_error *err);

/* What the header of a cell's extent has to hold. */
struct sm_header sm_cell_header(const struct sm_map *map, const struct sm_cell *cell);

int sm_cell_write_header(const struct inode *file, struct sm_cell *cell,
                         struct supermini_error *err);

int sm_map_write_stage(struct inode *file, enum stage stage, struct supermini_error *err);

#endif
