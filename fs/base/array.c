#include "fs/base/array.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"

void *array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size,
                 struct supermini_error *err)
{
    if (wanted <= *capacity)
        return items;

    const size_t larger = max_u64(wanted, 2 * *capacity);
    void *moved = reallocarray(items, larger, item_size);

    if (!moved) {
        error_set_code(err, ENOMEM);
        return items;
    }
    *capacity = larger;
    return moved;
}

int path_buffer_join(path_buffer *path, const char *name, struct supermini_error *err)
{
    const size_t length = strlen(name);

    if (array_reserve(path, path->count + length + 2, err) < 0)
        return -1;
    if (path->count > 0 && path->items[path->count - 1] != '/')
        path->items[path->count++] = '/';
    memcpy(path->items + path->count, name, length + 1);
    path->count += length;
    return 0;
}

void path_buffer_cut(path_buffer *path, size_t count)
{
    path->count = count;
    if (path->items)
        path->items[count] = '\0';
}
