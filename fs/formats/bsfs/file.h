/* The storage of files, as in struct format and struct mover. */
#ifndef BSFS_FILE_H
#define BSFS_FILE_H

#include "fs/formats/mover.h"

int bsfs_create(struct node *node, struct forecast forecast, struct supermini_error *err);
int bsfs_allocate(struct node *file, uint64_t bytes, struct supermini_error *err);
uint64_t bsfs_worst_case_blocks(const struct fs *fs, uint64_t bytes);
int bsfs_shorten(struct node *file, uint64_t size, struct supermini_error *err);
int bsfs_map(struct node *file, uint64_t offset, bool writing, struct mapping *mapping,
             struct supermini_error *err);
const struct extents *bsfs_extents(struct node *node, struct supermini_error *err);
void bsfs_prefetch(struct node *node, uint64_t bytes);
void bsfs_forget(struct node *node, bool discard);

bool bsfs_can_move(const struct node *node, size_t extent, uint64_t subdirectories);
int bsfs_move(struct node *file, struct move move, const struct meter *meter,
              struct supermini_error *err);

/* Gives up all blocks of a node to which no record refers any more. */
int bsfs_discard_storage(struct node *node, struct supermini_error *err);

#endif
