/* The directory operations of struct format for BSFS. An inode's record in the inode tree lasts
 * exactly as long as its name. */
#ifndef BSFS_CORE_DIRECTORY_H
#define BSFS_CORE_DIRECTORY_H

#include "fs/vfs/format.h"

int bsfs_check_name(const struct inode *directory, const char *name, struct supermini_error *err);
int bsfs_find(struct inode *directory, const char *name, struct dir_entry *entry,
              struct supermini_error *err);
enum next_result bsfs_next(struct inode *directory, uint64_t *cursor, struct dir_entry *entry,
                           struct supermini_error *err);
int bsfs_insert(struct inode *directory, const char *name, struct inode *inode, uint64_t *position,
                struct supermini_error *err);
int bsfs_assign(struct inode *directory, uint64_t position, struct inode *inode,
                struct supermini_error *err);

/* A failure may leave the trees half changed, so pass the result to fs_all_or_nothing. */
int bsfs_remove(struct inode *directory, uint64_t position, struct supermini_error *err);

#endif
