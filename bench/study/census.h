/* How fragmented a volume's files and its free space are. */
#ifndef BENCH_STUDY_CENSUS_H
#define BENCH_STUDY_CENSUS_H

#include <jansson.h>
#include <stdint.h>

/* A zeroed census is empty. It counts in blocks of STUDY_BLOCK_SIZE, whatever the volume's are. */
struct census {
    uint64_t files, fragmented, extents, blocks;
    uint64_t large_files, large_extents;
    uint64_t retained_blocks;
    struct {
        uint64_t runs, blocks;
    } free_runs[64]; /* [i] counts those of 2^i to 2^(i+1) - 1 blocks */
};

void census_add_file(struct census *census, uint64_t size, uint64_t blocks, uint64_t extents);

/* Stores the census in a sample of results.json. A mean over no files is 0. */
void census_set_figures(const struct census *census, json_t *sample);

#endif
