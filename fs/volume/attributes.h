/* Modes, owners and times. */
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

/* What a write or a change of owner leaves of a file's mode. */
static inline uint32_t mode_without_set_id(uint32_t mode)
{
    return mode & ~(uint32_t)(mode & S_IXGRP ? S_ISUID | S_ISGID : S_ISUID);
}

/* Refuses a volume that is not an extended one, as having no `what`. */
int attributes_require(const struct fs *fs, const char *what, struct supermini_error *err);

/* Gives the node these, but for the ctime, which is now. A plain volume takes at most the mtime. */
int attributes_set(struct node *node, const struct supermini_attributes *attributes,
                   struct supermini_error *err);

/* The same, but a plain volume keeps them for as long as the node is in memory. */
int attributes_hold(struct node *node, const struct supermini_attributes *attributes,
                    struct supermini_error *err);

/* As attributes_set, for those of a copy's source: as far as the user may give them. */
int attributes_preserve(struct node *node, const struct supermini_attributes *attributes,
                        struct supermini_error *err);

/* supermini_set_attributes for a node, by way of attributes_hold. */
int attributes_change(struct node *node, const struct supermini_attributes *to, uint32_t changes,
                      struct supermini_error *err);

/* Sets the mtime and the ctime to now, if its entry has room for them or it has a handle. */
int attributes_touch(struct node *node, struct supermini_error *err);

/* The same for the ctime alone. */
int attributes_note_change(struct node *node, struct supermini_error *err);

/* Passes a set-group-id directory's group on to a node that is new in it. */
void attributes_inherit(struct node *node, const struct node *directory);

/* Gives a regular file the mode and owner of the one that it replaces. */
int attributes_succeed(struct node *node, const struct node *replaced, struct supermini_error *err);

/* Without extents, and with blocks only where the entry records them. */
struct supermini_stat node_describe(const struct node *node);

#endif
