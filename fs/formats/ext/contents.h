/* Where an inode's bytes are: in extents, in indirect blocks, in its inode, or nowhere. */
#ifndef EXT_CONTENTS_H
#define EXT_CONTENTS_H

#include "fs/formats/ext/state.h"

/* Reads that the first time. NULL is failure. */
struct ext_inode *ext_contents_load(struct inode *inode, struct supermini_error *err);

/* Accepts NULL. Its directory must be gone. */
void ext_contents_free(struct ext_inode *state);

#define ext_fail_encrypted(err)                                                                    \
    fail(err, ENOKEY, "is encrypted, and cannot be read without its key")

/* As in struct format. */
int ext_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
            struct supermini_error *err);
const struct extents *ext_extents(struct inode *inode, struct supermini_error *err);
void ext_prefetch(struct inode *inode, uint64_t bytes);

#endif
