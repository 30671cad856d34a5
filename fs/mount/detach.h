/* Taking a mount off its directory: as root, or else through fusermount3. */
#ifndef MOUNT_DETACH_H
#define MOUNT_DETACH_H

#include "fs/supermini.h"

/* One that is in use fails with EBUSY, unless it goes `lazily`. */
int detach(const char *directory, bool lazily, struct supermini_error *err);

#endif
