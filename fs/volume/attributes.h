/* Modes, owners and times, and the kinds of file that only an extended volume has. */
#ifndef VOLUME_ATTRIBUTES_H
#define VOLUME_ATTRIBUTES_H

#include "fs/volume/volume.h"

#define PERMISSION_BITS UINT32_C(07777)

static inline bool node_is_link(const struct node *node)
{
    return S_ISLNK(node->attributes.mode);
}

static inline bool node_is_regular(const struct node *node)
{
    return S_ISREG(node->attributes.mode);
}

/* Refuses a plain volume, which has no `what`. */
int attributes_require(const struct fs *fs, const char *what, struct supermini_error *err);

/* Gives the node these, but for the ctime, which is now. Does nothing on a plain volume. */
int attributes_set(struct node *node, const struct supermini_attributes *attributes,
                   struct supermini_error *err);

/* Sets the mtime and the ctime to now, if the node's entry has room for them. */
int attributes_touch(struct node *node, struct supermini_error *err);

/* The same for the ctime alone. */
int attributes_note_change(struct node *node, struct supermini_error *err);

/* Passes a set-group-id directory's group on to a node that is new in it. */
void attributes_inherit(struct node *node, const struct node *directory);

/* Gives a regular file the mode and owner of the one that it replaces, which may be NULL. */
int attributes_succeed(struct node *node, const struct node *replaced, struct supermini_error *err);

/* A nameless symbolic link or, with a NULL or empty target, a FIFO, socket or device. NULL on
 * failure. */
struct node *special_create(struct fs *fs, const struct supermini_attributes *kind,
                            const char *target, struct supermini_error *err);

int link_read(struct node *link, char target[SUPERMINI_TARGET_MAX + 1],
              struct supermini_error *err);

/* Without blocks and extents. */
struct supermini_stat node_describe(const struct node *node);

#endif
