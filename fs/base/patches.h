/* Writes that are held in memory: a transaction on its way to a journal, or back from one. All
 * zeros is empty. */
#ifndef BASE_PATCHES_H
#define BASE_PATCHES_H

#include "fs/base/array.h"

struct patch {
    uint64_t offset, length;
    size_t at; /* in `bytes` */
};

struct patches {
    ARRAY(struct patch) list;
    ARRAY(uint8_t) bytes;
};

/* No two may overlap. One that continues the last is joined to it. */
int patches_add(struct patches *patches, uint64_t offset, const void *bytes, uint64_t length,
                struct supermini_error *err);

void patches_sort(struct patches *patches);

/* Changes bytes that were read from `offset` as the patches would. They must be sorted. */
void patches_apply(const struct patches *patches, uint64_t offset, uint8_t *bytes, uint64_t length);

void patches_destroy(struct patches *patches);

#endif
