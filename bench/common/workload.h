/* Workloads: the sets of files that the competitors are given to store. */
#ifndef BENCH_COMMON_WORKLOAD_H
#define BENCH_COMMON_WORKLOAD_H

#include "bench/common/tree.h"
#include "fs/base/random.h"

struct family;

struct workload {
    const char *name; /* NULL ends a list */
    const struct family *family;
    uint64_t files, folders;
    uint64_t file_size; /* 0 draws each from the distribution of real files */
    bool on_request;    /* runs only if it, or its family, is named */
    const char *tree;   /* a host tree to copy instead of generating files, or NULL */
    struct tree_size tree_size;
};

/* The workload's name without its family's name as a prefix. */
const char *workload_short_name(const struct workload *workload);

/* An upper estimate of the bytes that one copy of the workload's files takes. */
uint64_t workload_estimate(const struct workload *workload);

/* How many files and folders one copy has. */
uint64_t workload_entries(const struct workload *workload);

/* Creates in the current directory the tree `input`, and the file `list` of its files' paths, each
 * ended by a zero byte. */
int workload_prepare(const struct workload *workload, uint64_t seed, struct tree_size *input,
                     struct supermini_error *err);

/* Draws a size of at least 1 from the distribution of real files, cut off at `largest`, which is a
 * power of two from 512 bytes to 16 MiB. */
uint64_t workload_draw_size(struct random *random, uint64_t largest);

/* Creates a file of random bytes. */
int workload_write_file(const char *path, uint64_t size, uint64_t seed,
                        struct supermini_error *err);

#endif
