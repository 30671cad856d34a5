/* What supermini needs besides time: memory for a large copy, and disk for an empty volume. */
#ifndef BENCH_FOOTPRINT_H
#define BENCH_FOOTPRINT_H

#include <jansson.h>

#include "fs/supermini.h"

/* Adds its figures to the object. It needs room for twice `file_size`. */
int footprint_run(uint64_t file_size, json_t *figures, struct supermini_error *err);

#endif
