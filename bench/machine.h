/* What a run was made on. */
#ifndef BENCH_MACHINE_H
#define BENCH_MACHINE_H

#include <jansson.h>

/* The hardware, the filesystem of the current directory and all versions, as an object of texts. */
json_t *machine_describe(void);

#endif
