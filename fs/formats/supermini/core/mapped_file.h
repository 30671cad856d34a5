/* The storage of a file that has an extent map, and the steps between a chain and a map. The file's
 * storage must be loaded. */
#ifndef SUPERMINI_CORE_MAPPED_FILE_H
#define SUPERMINI_CORE_MAPPED_FILE_H

#include "fs/formats/supermini/core/map_store.h"

/* A file with more extents than this gets a map, if there is room for one. */
enum {
    SM_FEW_EXTENTS = 8
};

/* Replaces the file's chain with a map, or changes nothing. It asks for no restart. */
int sm_add_map(struct inode *file, struct supermini_error *err);

/* Frees all blocks of a mapped file, and gives it the chain instead. */
void sm_drop_map(struct inode *file, sm_chain *chain);

/* Replaces a linear map that has cells with the chain of the same extents. */
int sm_unmap(struct inode *file, struct supermini_error *err);

/* format->map for a mapped file. */
int sm_map_lookup(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
                  struct supermini_error *err);

/* Operations of struct format. Unlike the others, these two also take an offset past the file. */
int sm_fill_hole(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err);
int sm_punch_hole(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err);

#endif
