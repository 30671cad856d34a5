/* Where relative paths start, and the way out of it once it has been removed. */
#ifndef VOLUME_CORE_WORKING_DIRECTORY_H
#define VOLUME_CORE_WORKING_DIRECTORY_H

#include "fs/volume/core/volume.h"

/* Neither this function nor the next adds a reference. */
struct inode *working_directory(const struct supermini *volume);

/* Where ".." leads. NULL for a removed directory whose former parent is not known. */
struct inode *working_parent_of(struct inode *directory);

/* Call before an inode is removed or replaced. */
int working_note_removal(const struct inode *inode, struct supermini_error *err);

/* Goes back to the root. */
void working_forget(struct supermini *volume);

#endif
