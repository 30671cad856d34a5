/* The NBD transport, over libnbd. */
#ifndef DEVICE_NBD_H
#define DEVICE_NBD_H

#include "fs/device/transport.h"

/* Connects to a URI, or to a private server for a path. Returns NULL on failure, which includes
 * a read-only export when the options ask to write. */
struct transport *transport_connect(const char *location, const struct supermini_options *options,
                                    struct supermini_error *err);

#endif
