/* The names in a directory, as in struct format. An inode lasts exactly as long as its name. */
#ifndef BSFS_DIRECTORY_H
#define BSFS_DIRECTORY_H

#include "fs/formats/format.h"

int bsfs_check_name(const struct node *directory, const char *name, struct supermini_error *err);
int bsfs_find(struct node *directory, const char *name, struct dir_entry *entry,
              struct supermini_error *err);
enum next_result bsfs_next(struct node *directory, uint64_t *cursor, struct dir_entry *entry,
                           struct supermini_error *err);
int bsfs_insert(struct node *directory, const char *name, struct node *node, uint64_t *position,
                struct supermini_error *err);
int bsfs_assign(struct node *directory, uint64_t position, struct node *node,
                struct supermini_error *err);
int bsfs_remove(struct node *directory, uint64_t position, struct supermini_error *err);

#endif
