/* A file's bytes in memory. Only pages that have been written take room, so any size will do. */
#ifndef SUPPORT_CONTENTS_H
#define SUPPORT_CONTENTS_H

#include "fs/base/array.h"
#include "tests/unit/support/testing.h"

#define CONTENTS_PAGE (4 * KIB)

struct contents_page {
    uint64_t offset;
    uint8_t *bytes;
};

/* All zeros is an empty file. */
struct contents {
    uint64_t size;
    ARRAY(struct contents_page) pages; /* in ascending order */
};

void contents_release(struct contents *contents);
#define AUTO_CONTENTS __attribute__((cleanup(contents_release)))

/* Past the end it gives zeros. */
void contents_read(const struct contents *contents, void *buffer, uint64_t length, uint64_t offset);

void contents_write(struct contents *contents, const void *buffer, uint64_t length,
                    uint64_t offset);
void contents_clear(struct contents *contents, uint64_t offset, uint64_t end);
void contents_resize(struct contents *contents, uint64_t size);

/* Whether [offset, end) has only zeros. */
bool contents_are_zero(const struct contents *contents, uint64_t offset, uint64_t end);

/* It depends on the size and the bytes, but not on which zeros take room. */
uint64_t contents_hash(const struct contents *contents);

struct inode;

/* These fill empty contents from a volume, skipping the holes, and return 0 or -1. The second is
 * for a file that has no path. */
int contents_load(struct contents *contents, struct supermini *volume, const char *path);
int contents_load_inode(struct contents *contents, struct inode *inode,
                        struct supermini_error *err);

#endif
