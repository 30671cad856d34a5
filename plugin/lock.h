/* Locking the image against other processes. */
#ifndef PLUGIN_LOCK_H
#define PLUGIN_LOCK_H

#include "fs/supermini.h"

/* Locks the whole file until the descriptor closes, or fails with EBUSY and "in use". Where the
 * host's filesystem has no locks it succeeds without one. */
int lock_file(int fd, bool exclusive, struct supermini_error *err);

#endif
