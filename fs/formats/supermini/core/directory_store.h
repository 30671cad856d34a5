/* A directory's storage: its first blocks, its growth, and writing it back. */
#ifndef SUPERMINI_CORE_DIRECTORY_STORE_H
#define SUPERMINI_CORE_DIRECTORY_STORE_H

#include "fs/formats/supermini/core/directory.h"

/* Makes a directory with "." and "..", which points at the root until it gets a name. */
int sm_directory_create(struct inode *inode, struct size_hint size_hint,
                        struct supermini_error *err);

/* Adds at least enough for an entry of `slots`. May commit. */
int sm_directory_grow(struct inode *inode, uint64_t slots, struct supermini_error *err);

/* Copies bytes into the image, at the start of a slot, for the next commit to write. */
void sm_directory_store(struct inode *inode, uint64_t slot, const uint8_t *bytes, uint64_t length);

/* Brings the headers in the image into line with the chain. */
void sm_directory_store_headers(struct inode *inode);

int sm_directory_write_stage(struct inode *inode, enum stage stage, struct supermini_error *err);

#endif
