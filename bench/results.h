/* Building up a run's results. */
#ifndef BENCH_RESULTS_H
#define BENCH_RESULTS_H

#include <jansson.h>

/* Adds to the list under `key`, which it starts if need be. It takes the element over. */
static inline void results_append(json_t *results, const char *key, json_t *element)
{
    if (!json_object_get(results, key))
        json_object_set_new(results, key, json_array());
    json_array_append_new(json_object_get(results, key), element);
}

#endif
