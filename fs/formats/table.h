/* The formats that this build knows. */
#ifndef FORMATS_TABLE_H
#define FORMATS_TABLE_H

#include "fs/vfs/format.h"

/* Both return NULL on failure. Without a name, the first gives the default format, and the second
 * the one that the device holds. */
const struct format *format_named(const char *name, struct supermini_error *err);
const struct format *format_for(struct device *device, const char *name,
                                struct supermini_error *err);

#endif
