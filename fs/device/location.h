/* Where a volume is: a path, or an NBD URI. */
#ifndef DEVICE_LOCATION_H
#define DEVICE_LOCATION_H

#include "fs/supermini.h"

bool location_is_uri(const char *location);

/* Returns an equivalent location that survives chdir, for the caller to free; or NULL. Socket paths
 * must be short, so relative paths in a URI go through /proc/self/fd and a descriptor of the
 * working directory. That descriptor is stored in *directory, which must start at -1. */
char *location_anchor(const char *location, int *directory);

#endif
