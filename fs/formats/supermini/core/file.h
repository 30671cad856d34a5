/* Allocating, truncating and mapping SuperMini files: the operations of struct format on files. */
#ifndef SUPERMINI_CORE_FILE_H
#define SUPERMINI_CORE_FILE_H

#include "fs/vfs/dentry.h"

int sm_file_create(struct inode *file, uint64_t bytes, struct supermini_error *err);
int sm_allocate(struct inode *file, uint64_t bytes, struct supermini_error *err);
uint64_t sm_worst_case_blocks(const struct fs *fs, uint64_t bytes);
int sm_shorten(struct inode *file, uint64_t size, struct supermini_error *err);
int sm_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
           struct supermini_error *err);
int sm_permit_holes(struct inode *file, struct supermini_error *err);
int sm_compact(struct inode *file, struct supermini_error *err);
int sm_file_write_stage(struct inode *file, enum stage stage, struct supermini_error *err);

#endif
