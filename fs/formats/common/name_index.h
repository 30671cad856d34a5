/* A hash table from names to positions in one directory. It keeps no names, only their hashes,
 * so a lookup yields candidates for the caller to compare. All zeros is empty. */
#ifndef COMMON_NAME_INDEX_H
#define COMMON_NAME_INDEX_H

#include "fs/supermini.h"

struct name_cell;

struct name_index {
    struct name_cell *cells;
    uint32_t capacity; /* 0 or a power of two */
    uint32_t count;
};

/* A secret, so that nobody can prepare names that collide. */
uint64_t name_hash_seed(void);

uint32_t name_hash(const char *name, uint64_t seed);

void name_index_destroy(struct name_index *index);

/* Makes room for one more, so that the next name_index_add cannot fail. */
int name_index_reserve(struct name_index *index, struct supermini_error *err);
void name_index_add(struct name_index *index, uint32_t hash, uint32_t position);

/* Does nothing if the position is not there. */
void name_index_remove(struct name_index *index, uint32_t hash, uint32_t position);

/* Yields the next position with that hash; *probes starts at 0. */
bool name_index_next(const struct name_index *index, uint32_t hash, uint32_t *probes,
                     uint32_t *position);

#endif
