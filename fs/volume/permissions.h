/* Unix permissions. Everything is allowed unless they are enforced for a user other than root. */
#ifndef VOLUME_PERMISSIONS_H
#define VOLUME_PERMISSIONS_H

#include <unistd.h>

#include "fs/volume/volume.h"

bool user_is_restricted(const struct fs *fs);

/* True of every node for a user who is not restricted. */
bool user_owns(const struct node *node);
bool user_is_in_group(const struct fs *fs, uint32_t gid);

/* `access` is of R_OK, W_OK and X_OK. */
int permit(const struct node *node, uint32_t access, struct supermini_error *err);

/* To take a node out of its directory, which may be a sticky one. */
int permit_removal(const struct node *node, struct supermini_error *err);

/* To put a new file in the place of `old`, which may be NULL. Between regular files that counts as
 * writing to the old one, as with cp. */
int permit_replacement(const struct node *old, bool new_is_regular, struct supermini_error *err);

/* `changes` are those of supermini_set_attributes. */
int permit_change(const struct node *node, const struct supermini_attributes *to, uint32_t changes,
                  struct supermini_error *err);

/* To create a node with that mode. */
int permit_kind(const struct fs *fs, uint32_t mode, struct supermini_error *err);

/* To change the volume as a whole. */
int permit_administration(const struct fs *fs, struct supermini_error *err);

#endif
