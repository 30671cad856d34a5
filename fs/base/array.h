/* Growable arrays and strings. A zeroed array is empty; free(array.items) releases it. */
#ifndef BASE_ARRAY_H
#define BASE_ARRAY_H

#include <stdlib.h>

#include "fs/supermini.h"

#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* Returns `items`, reallocated to hold at least `wanted`. If memory runs out it returns them
 * unchanged, and leaves *capacity below `wanted`. */
void *array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size,
                 struct supermini_error *err);

/* Both macros return 0 or -1, and evaluate `array` more than once. */
#define array_reserve(array, wanted, err)                                                          \
    ((array)->items =                                                                              \
         array_grow((array)->items, &(array)->capacity, wanted, sizeof *(array)->items, err),      \
     (array)->capacity < (wanted) ? -1 : 0)

#define array_push(array, item, err)                                                               \
    (array_reserve(array, (array)->count + 1, err) < 0                                             \
         ? -1                                                                                      \
         : ((array)->items[(array)->count++] = (item), 0))

/* qsort may not be given the NULL of an empty array. */
#define array_sort(array, compare)                                                                 \
    ((array)->count > 1 ? qsort((array)->items, (array)->count, sizeof *(array)->items, compare)   \
                        : (void)0)

/* A path that grows and shrinks during a walk. `items` is a C string after the first join. */
typedef ARRAY(char) path_buffer;

/* Appends `name`, after a slash unless the path is empty or ends in one. */
int path_buffer_join(path_buffer *path, const char *name, struct supermini_error *err);

/* Truncates the path to an earlier value of path->count. */
void path_buffer_cut(path_buffer *path, size_t count);

#endif
