/* The scratch folder, the only place a workload writes to and meanwhile the current directory. */
#ifndef BENCH_COMMON_SCRATCH_H
#define BENCH_COMMON_SCRATCH_H

#include "fs/supermini.h"

struct scratch {
    char *path;   /* NULL until it exists */
    int previous; /* the directory to return to */
};

struct room {
    uint64_t bytes, files;
};

int scratch_check_room(const char *parent, struct room room, struct supermini_error *err);

/* Makes a new folder under `parent`. Call scratch_leave either way. */
int scratch_enter(struct scratch *scratch, const char *parent, struct supermini_error *err);

/* Removes files and trees. `paths` is a list of shell words, which need not exist. */
int scratch_remove(const char *paths, struct supermini_error *err);

/* Removes the folder with all it holds. */
int scratch_leave(struct scratch *scratch, struct supermini_error *err);

/* Drops the contents of a file, or of all files in a tree, from the page cache. */
int scratch_evict(const char *path, struct supermini_error *err);

/* Reads a file, or all files in a tree, into the page cache. */
int scratch_fetch(const char *path, struct supermini_error *err);

/* Fills `bytes` of the page cache and empties it again. A hypervisor reclaims memory that has been
 * free for a few seconds, and touching it again then costs more than reading from a disk. This pays
 * that cost before a timing rather than, by chance, within it. */
int scratch_warm_memory(uint64_t bytes, struct supermini_error *err);

#endif
