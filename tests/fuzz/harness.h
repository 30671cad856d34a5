/* The fuzz harness for volumes: the operations that any image goes through, however damaged. */
#ifndef FUZZ_HARNESS_H
#define FUZZ_HARNESS_H

#include <stddef.h>
#include <stdint.h>

/* Reads the whole volume, changes one copy, and repairs another. Any of these may fail. But reading
 * must write nothing, and a volume that fsck calls clean must be readable and stay clean through
 * changes. If SHOW_PROBLEMS is set in the environment, every problem is printed. */
void run_harness(const uint8_t *image, size_t size);

#endif
