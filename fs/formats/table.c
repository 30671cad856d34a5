#include "fs/formats/table.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/format.h"
#include "fs/formats/contig/format.h"
#include "fs/formats/cumulo/format.h"
#include "fs/formats/ext/format.h"
#include "fs/formats/supermini/format.h"

/* The default is the first. Detection goes in this order, from the surest signs to the weakest. */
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

static void refuse_name(const char *name, struct supermini_error *err)
{
    error_set(err, EINVAL, "unknown format '%.64s'; choose from", name);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const struct supermini_error so_far = *err;

        error_set(err, EINVAL, "%s%s %s", so_far.message, i > 0 ? "," : "", formats[i]->name);
    }
}

const struct format *format_named(const char *name, struct supermini_error *err)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (!name || is_called(formats[i], name))
            return formats[i];
    refuse_name(name, err);
    return NULL;
}

const struct format *format_for(struct device *device, const char *name,
                                struct supermini_error *err)
{
    if (name)
        return format_named(name, err);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const int found = formats[i]->recognise(device, err);

        if (found != 0)
            return found > 0 ? formats[i] : NULL;
    }
    error_set(err, EMEDIUMTYPE, "not a SuperMini volume, nor of another known format");
    error_prefix(err, device_name(device));
    return NULL;
}
