/* Mapping an ext inode's contents: an extent tree, indirect blocks, inline data, or holes. */
#ifndef EXT_CONTENTS_H
#define EXT_CONTENTS_H

#include "fs/formats/ext/state.h"

/* Returns the inode's mapping, which is loaded on first use; or NULL on failure. */
struct ext_inode *ext_contents_load(struct inode *inode, struct supermini_error *err);

/* Accepts NULL. Free state->directory first. */
void ext_contents_free(struct ext_inode *state);

#define ext_fail_encrypted(err)                                                                    \
    fail(err, ENOKEY, "is encrypted, and cannot be read without its key")

/* Operations of struct format. */
int ext_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
            struct supermini_error *err);
const struct extents *ext_extents(struct inode *inode, struct supermini_error *err);
void ext_prefetch(struct inode *inode, uint64_t bytes);

#endif
