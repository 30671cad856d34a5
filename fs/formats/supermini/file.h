/* A file's storage: the operations of struct format that apply to files. */
#ifndef SUPERMINI_FILE_H
#define SUPERMINI_FILE_H

#include "fs/formats/node.h"

int sm_file_create(struct node *file, uint64_t bytes, struct supermini_error *err);
int sm_allocate(struct node *file, uint64_t bytes, struct supermini_error *err);
uint64_t sm_worst_case_blocks(const struct fs *fs, uint64_t bytes);
int sm_shorten(struct node *file, uint64_t size, struct supermini_error *err);
int sm_map(struct node *file, uint64_t offset, bool writing, struct mapping *mapping,
           struct supermini_error *err);
int sm_file_write_stage(struct node *file, enum stage stage, struct supermini_error *err);

#endif
