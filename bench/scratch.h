/* The one folder that the benchmark writes to. It is the current directory while it exists. */
#ifndef BENCH_SCRATCH_H
#define BENCH_SCRATCH_H

#include "fs/supermini.h"

struct scratch {
    char *path;   /* NULL until it exists */
    int previous; /* the directory to return to */
};

/* Makes a new folder under `parent`, if `bytes` are free there. Call scratch_leave either way. */
int scratch_enter(struct scratch *scratch, const char *parent, uint64_t bytes,
                  struct supermini_error *err);

/* Removes the folder with all it holds. */
int scratch_leave(struct scratch *scratch, struct supermini_error *err);

/* Drops the contents of a file, or of all files in a tree, from the page cache. */
int scratch_evict(const char *path, struct supermini_error *err);

#endif
