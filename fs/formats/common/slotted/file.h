/* Allocating, truncating, mapping and moving the files of the slotted formats. */
#ifndef COMMON_SLOTTED_FILE_H
#define COMMON_SLOTTED_FILE_H

#include "fs/formats/common/slotted/storage.h"

/* Operations of struct format and struct mover. slotted_write_file is `write_stage` for a file. */
int slotted_allocate(struct inode *file, uint64_t bytes, struct supermini_error *err);
int slotted_shorten(struct inode *file, uint64_t size, struct supermini_error *err);
int slotted_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
                struct supermini_error *err);
int slotted_write_file(struct inode *file, enum stage stage, struct supermini_error *err);
int slotted_move(struct inode *file, struct move move, const struct meter *meter,
                 struct supermini_error *err);

#endif
