/* A directory's storage: its first blocks, its growth, and writing it back. */
#ifndef SUPERMINI_CORE_DIRECTORY_STORE_H
#define SUPERMINI_CORE_DIRECTORY_STORE_H

#include "fs/formats/supermini/core/directory.h"

/* Allocates a new directory with "." and "..". Its ".." points at the root until it is linked. */
int sm_directory_create(struct inode *inode, struct size_hint size_hint,
                        struct supermini_error *err);

/* Adds blocks for at least one entry of `slots` slots. May ask for a restart. */
int sm_directory_grow(struct inode *inode, uint64_t slots, struct supermini_error *err);

/* Copies bytes into the image, at the start of a slot, for the next commit to write. */
void sm_directory_store(struct inode *inode, uint64_t slot, const uint8_t *bytes, uint64_t length);

/* Updates the extent headers in the image to match the chain. */
void sm_directory_store_headers(struct inode *inode);

int sm_directory_write_stage(struct inode *inode, enum stage stage, struct supermini_error *err);

#endif
