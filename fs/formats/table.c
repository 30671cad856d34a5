/* The formats that this build knows, the default first. Detection goes in this order, from
 * the surest signs to the least sure. */
#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/format.h"
#include "fs/formats/contig/format.h"
#include "fs/formats/cumulo/format.h"
#include "fs/formats/ext/format.h"
#include "fs/formats/format.h"
#include "fs/formats/supermini/format.h"

static const struct format *const formats[] = {
    &sm_format, &bsfs_format, &contig_format, &cumulo_format, &ext_format,
};

static bool is_called(const struct format *format, const char *name)
{
    for (const char *const *alias = format->aliases; alias && *alias; alias++)
        if (strcmp(name, *alias) == 0)
            return true;
    return strcmp(name, format->name) == 0;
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

int format_check_length(uint64_t length, uint64_t device_size, struct supermini_error *err)
{
    if (length <= device_size)
        return 0;
    return fail(err, EUCLEAN,
                "truncated: the volume has %" PRIu64 " bytes, and its device only %" PRIu64, length,
                device_size);
}

const struct format *format_named(const char *name, struct supermini_error *err)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (!name || is_called(formats[i], name))
            return formats[i];
    error_set(err, EINVAL, "unknown format '%.64s'", name);
    return NULL;
}

const struct format *format_detect(struct device *device, struct supermini_error *err)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const int found = formats[i]->recognise(device, err);

        if (found != 0)
            return found > 0 ? formats[i] : NULL;
    }
    error_set(err, EMEDIUMTYPE, "not a SuperMini volume, nor of another known format");
    error_prefix(err, device_name(device));
    return NULL;
}
