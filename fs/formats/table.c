/* The formats that this build knows, the default first. */
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/format.h"
#include "fs/formats/supermini/format.h"

static const struct format *const formats[] = {
    &sm_format,
};

const struct format *format_named(const char *name, struct supermini_error *err)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (!name || strcmp(name, formats[i]->name) == 0)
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
    error_set(err, EMEDIUMTYPE, "not a SuperMini volume");
    error_prefix(err, device_name(device));
    return NULL;
}
