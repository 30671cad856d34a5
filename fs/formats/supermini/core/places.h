/* Finding a directory by its first block. A home knows no more than that of where its file's last
 * name is, and has to show the file there to a plain reader. */
#ifndef SUPERMINI_CORE_PLACES_H
#define SUPERMINI_CORE_PLACES_H

#include "fs/formats/supermini/core/state.h"

/* A directory is known from when it is loaded or created until it is unloaded, or is to move. */
int sm_places_add(struct inode *directory, struct supermini_error *err);
void sm_places_remove(const struct inode *directory);

/* Returns a reference, or NULL: with EUCLEAN if no directory starts there. */
struct inode *sm_directory_at(struct fs *fs, uint64_t block, struct supermini_error *err);

#endif
