/* Repeatable random numbers for workloads and tests (SplitMix64). Any value is a good seed. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <string.h>

#include "fs/base/numbers.h"

struct random {
    uint64_t state;
};

static inline uint64_t random_next(struct random *random)
{
    uint64_t value = random->state += UINT64_C(0x9e3779b97f4a7c15);

    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

/* Returns 0 if the limit is 0. */
static inline uint64_t random_below(struct random *random, uint64_t limit)
{
    return limit ? random_next(random) % limit : 0;
}

static inline void random_fill(struct random *random, void *buffer, size_t length)
{
    for (size_t done = 0; done < length; done += sizeof(uint64_t)) {
        const uint64_t value = random_next(random);

        memcpy((uint8_t *)buffer + done, &value, min_u64(sizeof value, length - done));
    }
}

#endif
