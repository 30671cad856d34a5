/* A hash table from names to positions in one directory. It stores only the hashes of the names,
 * and asks the directory to confirm each match. A zeroed index is empty. */
#ifndef COMMON_NAME_INDEX_H
#define COMMON_NAME_INDEX_H

#include "fs/supermini.h"

struct name_cell;

struct name_index {
    /* Whether the entry at a position has the name. If it is NULL, equal hashes suffice. */
    bool (*has_name)(const void *directory, uint64_t position, const char *name);
    const void *directory;

    struct name_cell *cells;
    uint32_t capacity; /* 0 or a power of two */
    uint32_t count;
    uint64_t seed; /* secret, so that nobody can prepare names that collide */
    bool has_duplicates;
};

uint32_t name_hash(const char *name, uint64_t seed);

/* Leaves the index zeroed. */
void name_index_destroy(struct name_index *index);

/* Makes room for one more name, so that the next name_index_add cannot fail. */
int name_index_reserve(struct name_index *index, struct supermini_error *err);
void name_index_add(struct name_index *index, const char *name, uint64_t position);

/* Adds a name that was read from the volume. Of duplicate names only the first is indexed, or they
 * would all collide in the hash table. */
int name_index_load(struct name_index *index, const char *name, uint64_t position,
                    struct supermini_error *err);

/* Does nothing unless the name is indexed at that position. */
void name_index_remove(struct name_index *index, const char *name, uint64_t position);

/* Sets *position to where the name is. If it returns false, *position is undefined. */
bool name_index_find(const struct name_index *index, const char *name, uint64_t *position);

/* Whether name_index_load left out the entry at that position, because an earlier has its name. */
bool name_index_is_duplicate(const struct name_index *index, const char *name, uint64_t position);

#endif
