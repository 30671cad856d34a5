/* What the two studies of allocation share. docs/fragmentation.md has their method. */
#ifndef BENCH_STUDY_STUDY_H
#define BENCH_STUDY_STUDY_H

#include <stdint.h>

#define STUDY_BLOCK_SIZE UINT64_C(4096)

#endif
