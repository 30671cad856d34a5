/* Refusing arguments to which only a later release gives a meaning. A program that was written for
 * such a release then gets an error here, and not silently something else than it asked for. */
#ifndef BASE_ARGUMENTS_H
#define BASE_ARGUMENTS_H

#include <errno.h>
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"

/* For a set whose flags are all the bits up to `highest`. */
static inline int check_flags(uint64_t flags, uint64_t highest, struct supermini_error *err)
{
    const uint64_t unknown = flags & ~(2 * highest - 1);

    return unknown ? fail(err, EINVAL, "unknown flags 0x%" PRIx64, unknown) : 0;
}

static inline int check_all_zero(const uint64_t *fields, size_t count, struct supermini_error *err)
{
    for (size_t i = 0; i < count; i++)
        if (fields[i] != 0)
            return fail(err, EINVAL, "a reserved field of the options is not zero");
    return 0;
}

#define check_reserved(options, err)                                                               \
    check_all_zero((options)->reserved, COUNT_OF((options)->reserved), err)

#endif
