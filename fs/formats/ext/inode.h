/* Reading and decoding ext inodes. */
#ifndef EXT_INODE_H
#define EXT_INODE_H

#include "fs/formats/ext/state.h"

/* The fields that a small (128-byte) inode lacks are zero. */
int ext_inode_read(const struct fs *fs, uint32_t number, struct ext2_inode_large *inode,
                   struct supermini_error *err);

void ext_inode_hint(const struct fs *fs, uint32_t number);

/* Fills in the entry, except for its name and position. */
int ext_inode_describe(const struct fs *fs, uint32_t number, struct dir_entry *entry,
                       struct supermini_error *err);

#endif
