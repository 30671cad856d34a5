/* The operations that the slotted formats have in common. */
#ifndef COMMON_SLOTTED_FORMAT_H
#define COMMON_SLOTTED_FORMAT_H

#include "fs/formats/common/slotted/check.h"
#include "fs/formats/common/slotted/file.h"
#include "fs/formats/common/slotted/slot.h"

/* Call once the geometry in *fs is set. Sets fs->state to `size` zeroed bytes that start with a
 * struct slotted_volume, and refuses a volume that does not fit in its device. */
int slotted_open(struct fs *fs, const struct slotted_layout *layout, size_t size,
                 struct supermini_error *err);

/* Operations of struct format, which a format adopts through SLOTTED_OPERATIONS. */
void slotted_close(struct fs *fs);
int slotted_find(struct inode *directory, const char *name, struct dir_entry *entry,
                 struct supermini_error *err);
enum next_result slotted_next(struct inode *directory, uint64_t *cursor, struct dir_entry *entry,
                              struct supermini_error *err);
int slotted_insert(struct inode *directory, const char *name, struct inode *inode,
                   uint64_t *position, struct supermini_error *err);
int slotted_assign(struct inode *directory, uint64_t position, struct inode *inode,
                   struct supermini_error *err);
int slotted_remove(struct inode *directory, uint64_t position, struct supermini_error *err);
int slotted_create(struct inode *inode, struct size_hint size_hint, struct supermini_error *err);
void slotted_prefetch(struct inode *inode, uint64_t bytes);
void slotted_forget(struct inode *inode, bool is_orphan);
int slotted_write_stage(struct inode *inode, enum stage stage, struct supermini_error *err);

extern const struct mover slotted_mover;

#define SLOTTED_OPERATIONS                                                                         \
    .mover = &slotted_mover, .largest_file = UINT32_MAX, .close = slotted_close,                   \
    .check = slotted_check, .check_name = slotted_check_name, .find = slotted_find,                \
    .next = slotted_next, .insert = slotted_insert, .assign = slotted_assign,                      \
    .remove = slotted_remove, .create = slotted_create, .allocate = slotted_allocate,              \
    .shorten = slotted_shorten, .map = slotted_map, .measure = slotted_measure,                    \
    .run_at = extents_run_at, .extents = slotted_extents, .prefetch = slotted_prefetch,            \
    .forget = slotted_forget, .write_stage = slotted_write_stage

#endif
