/* What the competitors are given to store. */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "bench/tree.h"
#include "fs/base/random.h"

struct family;

struct workload {
    const char *name; /* NULL ends a list */
    const struct family *family;
    uint64_t files, folders;
    uint64_t file_size; /* 0 draws each from the distribution of real files */
    bool on_request;    /* runs only if it, or its family, is named */
    const char *tree;   /* copied instead */
    struct tree_size tree_size;
};

/* Its name without the family's in front, if that is there. */
const char *workload_short_name(const struct workload *workload);

/* At least the room that one copy of its files takes. */
uint64_t workload_estimate(const struct workload *workload);

/* How many files and folders one copy has. */
uint64_t workload_entries(const struct workload *workload);

/* Makes, in the current directory, the tree `input` and `list`: its files' paths, each ended by a
 * zero byte. */
int workload_prepare(const struct workload *workload, uint64_t seed, struct tree_size *input,
                     struct supermini_error *err);

/* A size from the distribution of real files, cut off at `largest`: a power of two from 512 bytes
 * to 16 MiB. It is at least 1. */
uint64_t workload_draw_size(struct random *random, uint64_t largest);

/* Creates a file of random bytes. */
int workload_write_file(const char *path, uint64_t size, uint64_t seed,
                        struct supermini_error *err);

#endif
