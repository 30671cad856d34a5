/* A set of writes held in memory: a transaction that is about to be journalled, or was read back
 * from the journal. A zeroed set is empty. */
#ifndef BASE_PATCHES_H
#define BASE_PATCHES_H

#include "fs/base/array.h"

struct patch {
    uint64_t offset, length;
    size_t at; /* the offset of its data in patches.bytes */
};

struct patches {
    ARRAY(struct patch) list;
    ARRAY(uint8_t) bytes;
};

/* Patches must not overlap. A patch that continues the previous one is merged with it. */
int patches_add(struct patches *patches, uint64_t offset, const void *bytes, uint64_t length,
                struct supermini_error *err);

void patches_sort(struct patches *patches);

/* Overlays the patches, which must be sorted, on `bytes` that were read from `offset`. */
void patches_apply(const struct patches *patches, uint64_t offset, uint8_t *bytes, uint64_t length);

void patches_destroy(struct patches *patches);

#endif
