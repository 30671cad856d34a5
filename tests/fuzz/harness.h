/* What a volume goes through, however damaged it is. */
#ifndef FUZZ_HARNESS_H
#define FUZZ_HARNESS_H

#include <stddef.h>
#include <stdint.h>

/* Reads all of it, changes a copy, and repairs another. Any of that may be refused. But reading
 * writes nothing, and what fsck calls clean can be read, and stays clean through changes. */
/* With SHOW_PROBLEMS in the environment, it prints each that it meets. */
void run_harness(const uint8_t *image, size_t size);

#endif
