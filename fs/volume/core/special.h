/* The kinds of file that not every format holds: symbolic links, FIFOs, sockets and devices. */
#ifndef VOLUME_CORE_SPECIAL_H
#define VOLUME_CORE_SPECIAL_H

#include "fs/volume/core/path.h"

/* Refuses a volume that cannot hold the kind of file in that mode. */
int special_require(const struct fs *fs, uint32_t mode, struct supermini_error *err);

/* A nameless symbolic link or, with a NULL or empty target, a FIFO, socket or device. NULL on
 * failure. */
struct inode *special_create(struct fs *fs, const struct supermini_attributes *kind,
                             const char *target, struct supermini_error *err);

/* The same with a name, after checking the kind and the target. Call volume_begin_change first. */
int special_create_at(struct place *place, const struct supermini_attributes *kind,
                      const char *target, bool replace, struct supermini_error *err);

int link_read(struct inode *link, char target[SUPERMINI_TARGET_MAX + 1],
              struct supermini_error *err);

#endif
