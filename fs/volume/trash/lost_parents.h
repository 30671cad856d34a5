/* The directories that a deleted file lay in, and that were deleted after it. If a restore made
 * them anew with the default owner and mode, they might expose the file to others, or lock its
 * owner out. */
#ifndef VOLUME_TRASH_LOST_PARENTS_H
#define VOLUME_TRASH_LOST_PARENTS_H

#include "fs/volume/core/volume.h"

struct lost_parent {
    size_t length; /* of its part of the path */
    struct supermini_attributes attributes;
};

/* Set the first three fields, and free list.items afterwards. */
struct lost_parents {
    struct supermini *volume;
    const struct credentials *who;
    const char *path;               /* of the file, with the leading slash */
    ARRAY(struct lost_parent) list; /* the deepest first */
};

/* Finds the parents that are missing now and have a record after `id`. */
int lost_parents_find(struct lost_parents *parents, uint64_t id, struct supermini_error *err);

/* Once they exist again, gives them their old attributes as far as the user may. */
int lost_parents_set_attributes(const struct lost_parents *parents, struct supermini_error *err);

#endif
