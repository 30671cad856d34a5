/* The limits that all formats share. Nothing here needs an open volume, so the plugin uses it too.
 */
#ifndef VFS_LIMITS_H
#define VFS_LIMITS_H

#include <errno.h>
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"

/* The largest directory, in bytes, for the formats that hold a whole directory in memory. */
#define DIRECTORY_MAX (512 * MIB)

/* Fails with EUCLEAN for a volume that is longer than its device. */
static inline int format_check_length(uint64_t length, uint64_t device_size,
                                      struct supermini_error *err)
{
    if (length <= device_size)
        return 0;
    return fail(err, EUCLEAN,
                "truncated: the volume has %" PRIu64 " bytes, and its device only %" PRIu64, length,
                device_size);
}

#endif
