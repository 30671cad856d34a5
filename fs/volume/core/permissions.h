/* Unix permissions. Everything is allowed unless they are enforced for a user other than root. */
#ifndef VOLUME_CORE_PERMISSIONS_H
#define VOLUME_CORE_PERMISSIONS_H

#include <unistd.h>

#include "fs/volume/core/volume.h"

bool user_is_restricted(const struct fs *fs);

/* True of every inode for a user who is not restricted. */
bool user_owns(const struct inode *inode);
bool user_is_in_group(const struct fs *fs, uint32_t gid);

/* `access` is of R_OK, W_OK and X_OK. */
int permit(const struct inode *inode, uint32_t access, struct supermini_error *err);

/* To take an inode out of its directory, which may be a sticky one. */
int permit_removal(const struct inode *inode, struct supermini_error *err);

/* To put a new file in the place of `old`, which may be NULL. Between regular files that counts as
 * writing to the old one, as with cp. */
int permit_replacement(const struct inode *old, bool new_is_regular, struct supermini_error *err);

/* `changes` are those of supermini_set_attributes. */
int permit_change(const struct inode *inode, const struct supermini_attributes *to,
                  uint32_t changes, struct supermini_error *err);

/* To create an inode with that mode. */
int permit_kind(const struct fs *fs, uint32_t mode, struct supermini_error *err);

/* To change the volume as a whole. */
int permit_administration(const struct fs *fs, struct supermini_error *err);

#endif
