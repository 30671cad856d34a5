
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

int format_check_attributes(const struct format *format,
                            const struct supermini_attributes *attributes,
                            struct supermini_error *err)
{
    return format->check_attributes ? format->check_attributes(attributes, err) : 0;
}

int format_check_directory(uint64_t bytes, struct supermini_error *err)
{
    return bytes > DIRECTORY_MAX
               ? fail(err, EFBIG, "the directory passes the limit of %" PRIu64 " MiB",
                      DIRECTORY_MAX / MIB)
               : 0;
}
