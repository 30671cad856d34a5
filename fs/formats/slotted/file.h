/* Files. */
#ifndef SLOTTED_FILE_H
#define SLOTTED_FILE_H

#include "fs/formats/slotted/storage.h"

/* As in struct format, and in struct mover. */
int slotted_allocate(struct node *file, uint64_t bytes, struct supermini_error *err);
int slotted_shorten(struct node *file, uint64_t size, struct supermini_error *err);
int slotted_map(struct node *file, uint64_t offset, bool writing, struct mapping *mapping,
                struct supermini_error *err);
int slotted_write_file(struct node *file, enum stage stage, struct supermini_error *err);
int slotted_move(struct node *file, struct move move, const struct meter *meter,
                 struct supermini_error *err);

#endif
