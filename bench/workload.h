/* What the competitors are given to store. */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "fs/base/random.h"
#include "fs/supermini.h"

struct workload {
    const char *name; /* NULL ends a list */
    uint64_t files, folders;
    uint64_t file_size; /* 0 draws each from the distribution of real files */
    const char *tree;   /* copied instead, without its symbolic links */
};

struct profile {
    const char *name;
    uint32_t rounds;
    struct workload workloads[5];
    uint64_t memory_file_size; /* of the copy whose memory use is measured */
};

const struct profile *profile_named(const char *name);

/* At least the room that its files take. */
uint64_t workload_estimate(const struct workload *workload);

struct input {
    uint64_t files, bytes;
};

/* Makes, in the current directory: the tree `input`; `list`, its files' paths, each ended by a
 * zero byte; and `stream`, their contents one after the other. */
int workload_prepare(const struct workload *workload, struct input *input,
                     struct supermini_error *err);

/* A size from the distribution of real files, cut off at `largest`: a power of two from 512 bytes
 * to 16 MiB. It is at least 1. */
uint64_t workload_draw_size(struct random *random, uint64_t largest);

/* Creates a file of random bytes. */
int workload_write_file(const char *path, uint64_t size, uint64_t seed,
                        struct supermini_error *err);

#endif
