/* Describing the machine that a run is made on. */
#ifndef BENCH_MACHINE_H
#define BENCH_MACHINE_H

#include <jansson.h>

/* Returns a JSON object of strings: the hardware, the current filesystem, and all versions. */
json_t *machine_describe(void);

#endif
