/* For test programs in which each test works on one open volume. */
#ifndef SUPPORT_FIXTURE_H
#define SUPPORT_FIXTURE_H

#include "tests/unit/support/volumes.h"

#define BLOCK UINT64_C(512)
#define PAYLOAD(blocks) ((blocks)*BLOCK - 16)

extern struct disk *disk;
extern struct supermini *volume;

/* Its blocks have BLOCK bytes, or on BSFS the only size that there is. */
void start_volume(uint64_t blocks, enum variant variant);
void reopen(void);

/* The teardown: closes the volume, and fails the test unless it is sound. */
int finish(void **state);

#endif
