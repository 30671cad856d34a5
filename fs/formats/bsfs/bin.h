/* The recovery tree as one directory, in which a deleted file's position is its id. */
#ifndef BSFS_BIN_H
#define BSFS_BIN_H

#include "fs/formats/bin.h"

extern const struct bin bsfs_bin;

/* As open_hidden in struct mover. */
int bsfs_open_bin(struct fs *fs, struct node **bin, struct supermini_error *err);

/* Corrects the ids in fs->retention after another program's deletions. */
int bsfs_bin_start(struct fs *fs, struct supermini_error *err);

/* As in struct format. */
enum next_result bsfs_bin_next(struct node *bin, uint64_t *cursor, struct dir_entry *entry,
                               struct supermini_error *err);
int bsfs_bin_assign(struct node *file, struct supermini_error *err);
int bsfs_bin_remove(struct node *bin, uint64_t id, struct supermini_error *err);

#endif
