#include "fs/base/number_map.h"

#include <search.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"

void *number_map_find(const struct number_map *map, uint64_t key)
{
    void *const *found = tfind(&key, &map->tree, compare_leading_u64);

    return found ? *found : NULL;
}

void *number_map_put(struct number_map *map, uint64_t key, size_t size, struct supermini_error *err)
{
    uint64_t *item = malloc(size);

    if (item)
        *item = key;

    void **place = item ? tsearch(item, &map->tree, compare_leading_u64) : NULL;

    if (!place) {
        free(item);
        error_set_code(err, ENOMEM);
        return NULL;
    }
    if (*place != item)
        free(*place);
    return *place = item;
}

int number_map_add(struct number_map *map, uint64_t key, struct supermini_error *err)
{
    if (number_map_find(map, key))
        return 0;
    return number_map_put(map, key, sizeof key, err) ? 1 : -1;
}

void number_map_remove(struct number_map *map, uint64_t key)
{
    void *item = number_map_find(map, key);

    tdelete(&key, &map->tree, compare_leading_u64);
    free(item);
}

void number_map_destroy(struct number_map *map)
{
    tdestroy(map->tree, free);
    map->tree = NULL;
}
