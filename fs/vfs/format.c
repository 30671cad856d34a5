
#include "fs/vfs/format.h"

#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/vfs/limits.h"

const char *format_checker(const struct format *format)
{
    return format->checker ? format->checker : OUR_CHECKER;
}

int format_require_writable(const struct format *format, struct supermini_error *err)
{
    return format_is_read_only(format)
               ? fail(err, EROFS, "%s volumes are read-only here; %s make and check them",
                      format->name, format->tools)
               : 0;
}

int format_check_size(const struct format *format, uint64_t bytes, struct supermini_error *err)
{
    return format->largest_file && bytes > format->largest_file
               ? fail(err, EFBIG, "a file on %s has at most %" PRIu64 " bytes", format->name,
                      format->largest_file)
               : 0;
}

int format_check_owner(const struct format *format, uint32_t uid, uint32_t gid,
                       struct supermini_error *err)
{
    return format->largest_id && (uid > format->largest_id || gid > format->largest_id)
               ? fail(err, EOVERFLOW, "an owner or group on %s is at most %" PRIu32, format->name,
                      format->largest_id)
               : 0;
}

int format_check_directory(uint64_t bytes, struct supermini_error *err)
{
    return bytes > DIRECTORY_MAX
               ? fail(err, EFBIG, "the directory passes the limit of %" PRIu64 " MiB",
                      DIRECTORY_MAX / MIB)
               : 0;
}
