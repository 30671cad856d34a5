/* Where relative paths start, and the way out of it once it has been removed. */
#ifndef VOLUME_WORKING_DIRECTORY_H
#define VOLUME_WORKING_DIRECTORY_H

#include "fs/volume/volume.h"

/* Adds no reference, and nor does the next. */
struct node *working_directory(const struct supermini *volume);

/* Where ".." leads from any directory. NULL for a removed one of which that is not known. */
struct node *working_parent_of(struct node *directory);

/* Call before a node is removed or replaced. */
int working_note_removal(const struct node *node, struct supermini_error *err);

/* Goes back to the root. */
void working_forget(struct supermini *volume);

#endif
