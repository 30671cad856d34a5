/* A map from numbers to items, each beginning with its uint64_t key. A zeroed map is empty. */
#ifndef BASE_NUMBER_MAP_H
#define BASE_NUMBER_MAP_H

#include "fs/supermini.h"

struct number_map {
    void *tree;
};

/* Returns the item with that key, or NULL. */
void *number_map_find(const struct number_map *map, uint64_t key);

/* Allocates an item of `size` bytes, replacing any item with the same key. Returns the new item for
 * the caller to fill in, or NULL. */
void *number_map_put(struct number_map *map, uint64_t key, size_t size,
                     struct supermini_error *err);

/* For a map used as a set. Returns 1 if the key is new, 0 if it was present, or -1. */
int number_map_add(struct number_map *map, uint64_t key, struct supermini_error *err);

/* Frees the item, if there is one. */
void number_map_remove(struct number_map *map, uint64_t key);

void number_map_destroy(struct number_map *map);

#endif
