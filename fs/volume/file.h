/* Open files. What is appended to one waits in memory, as its tail, with its space promised but
 * not placed: the later the allocation, the more is known of the file's size. */
#ifndef VOLUME_FILE_H
#define VOLUME_FILE_H

#include "fs/volume/volume.h"

/* supermini_file_open for a node that exists. `path` is for messages. */
int file_open_node(struct node *node, const char *path, uint32_t flags,
                   struct supermini_file **file, struct supermini_error *err);

/* Allocates and writes the tail, which stays if that fails. */
int file_store_tail(struct supermini_file *file, struct supermini_error *err);

/* Of those that were deleted while open, and so cannot be given up yet. */
uint64_t files_retained_blocks(const struct supermini *volume);

/* Both try every file, and report one that failed. */
int files_store_tails(struct supermini *volume, struct supermini_error *err);
int files_close_all(struct supermini *volume, struct supermini_error *err);

#endif
