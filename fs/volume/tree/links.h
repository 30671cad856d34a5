/* Creating a copy on a volume, or a hard link to an earlier copy of the same file. */
#ifndef VOLUME_TREE_LINKS_H
#define VOLUME_TREE_LINKS_H

#include "fs/volume/core/create.h"
#include "fs/volume/tree/first_copies.h"
#include "fs/volume/tree/losses.h"

/* As create_file. `source` identifies a source with several names, and is NULL for any other. */
int link_or_create(struct first_copies *copies, const struct file_id *source, struct place *place,
                   const struct creation *creation, struct losses *losses,
                   struct supermini_error *err);

#endif
