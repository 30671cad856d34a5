/* The operations of struct format and struct mover on the blocks of BSFS files. */
#ifndef BSFS_CORE_FILE_H
#define BSFS_CORE_FILE_H

#include "fs/vfs/mover.h"

int bsfs_create(struct inode *inode, struct size_hint size_hint, struct supermini_error *err);
int bsfs_allocate(struct inode *file, uint64_t bytes, struct supermini_error *err);
uint64_t bsfs_worst_case_blocks(const struct fs *fs, uint64_t bytes);
int bsfs_shorten(struct inode *file, uint64_t size, struct supermini_error *err);
int bsfs_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
             struct supermini_error *err);
const struct extents *bsfs_extents(struct inode *inode, struct supermini_error *err);
void bsfs_prefetch(struct inode *inode, uint64_t bytes);
void bsfs_forget(struct inode *inode, bool is_orphan);

bool bsfs_can_move(struct inode *inode, size_t extent, uint64_t subdirectories);
int bsfs_move(struct inode *file, struct move move, const struct meter *meter,
              struct supermini_error *err);

/* Frees the data and the tree of an inode to which no record refers any more. */
int bsfs_free_blocks(struct inode *inode, struct supermini_error *err);

#endif
