/* Extended attributes whose values depend on nothing but their sizes. */
#ifndef SUPPORT_XATTRS_H
#define SUPPORT_XATTRS_H

#include "tests/unit/support/testing.h"

/* Returns 0 or -1, and allocates nothing itself. */
int set_sample_xattr(struct supermini *volume, const char *path, const char *name, size_t size);

uint64_t hash_of_sample_xattr(const char *name, size_t size);

/* The sum of the hashes of all that the file has; 0 on a volume that cannot hold any. */
uint64_t hash_of_xattrs(struct supermini *volume, const char *path);

#endif
