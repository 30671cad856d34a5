/* Where a volume is: a path, or an NBD URI. */
#ifndef DEVICE_LOCATION_H
#define DEVICE_LOCATION_H

#include "fs/supermini.h"

bool location_is_uri(const char *location);

/* The same place, whatever the working directory becomes; for the caller to free, or NULL. A URI's
 * relative paths go by way of a descriptor, since a socket's must be short. That is left in
 * *directory, which starts at -1. */
char *location_anchor(const char *location, int *directory);

#endif
