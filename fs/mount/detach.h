/* Detaching a mount: with umount2 if permitted, or else through fusermount3. */
#ifndef MOUNT_DETACH_H
#define MOUNT_DETACH_H

#include "fs/supermini.h"

/* A busy mount fails with EBUSY, unless it is detached `lazily`. */
int detach(const char *directory, bool lazily, struct supermini_error *err);

#endif
