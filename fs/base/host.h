/* Small helpers for the host's own files. */
#ifndef BASE_HOST_H
#define BASE_HOST_H

#include <sys/stat.h>

#include "fs/supermini.h"

/* Opens the directory that holds the last part of `path`. Returns the descriptor or -1. */
int host_open_parent(const char *path, int flags, struct supermini_error *err);

/* Makes the name of a new file durable. */
int host_sync_parent(const char *path, struct supermini_error *err);

/* The logical sector size of a block device; 0 for any other file. */
uint64_t host_sector_size(const char *path);

static inline bool host_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_ino == b->st_ino && a->st_dev == b->st_dev;
}

#endif
