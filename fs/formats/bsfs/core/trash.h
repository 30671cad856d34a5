/* The trash of BSFS: the recovery tree as one directory, where a file's position is its id. */
#ifndef BSFS_CORE_TRASH_H
#define BSFS_CORE_TRASH_H

#include "fs/vfs/trash.h"

extern const struct trash bsfs_trash;

/* The `open_hidden` operation of struct mover. */
int bsfs_open_trash(struct fs *fs, struct inode **trash, struct supermini_error *err);

/* Corrects the ids in fs->retention after another program's deletions. */
int bsfs_trash_start(struct fs *fs, struct supermini_error *err);

/* Operations of struct format. Pass the results of the last two to fs_all_or_nothing. */
enum next_result bsfs_trash_next(struct inode *trash, uint64_t *cursor, struct dir_entry *entry,
                                 struct supermini_error *err);
int bsfs_trash_assign(struct inode *file, struct supermini_error *err);
int bsfs_trash_remove(struct inode *trash, uint64_t id, struct supermini_error *err);

#endif
