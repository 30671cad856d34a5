/* Deleted files on an extended volume. Each is an ordinary entry of a numbered directory under
 * /.supermini/deleted, and its record is its name. */
#ifndef SUPERMINI_BIN_H
#define SUPERMINI_BIN_H

#include "fs/formats/bin.h"

extern const struct bin sm_bin;

/* Returns a reference to the system directory of an extended volume, or NULL. */
struct node *sm_open_system(struct fs *fs, struct supermini_error *err);

#endif
