/* Giving inodes their names. An entry either describes its inode or, if that has a home, is a link
 * to it. */
#ifndef SUPERMINI_CORE_NAMES_H
#define SUPERMINI_CORE_NAMES_H

#include "fs/formats/supermini/core/entries.h"

/* Operations of struct format. While fsck runs they count nothing, since it counts all anew. */
int sm_insert(struct inode *parent, const char *name, struct inode *inode, uint64_t *position,
              struct supermini_error *err);
int sm_assign(struct inode *parent, uint64_t position, struct inode *inode,
              struct supermini_error *err);
int sm_remove(struct inode *parent, uint64_t position, struct supermini_error *err);
int sm_load(struct inode *inode, struct inode *parent, const struct dir_entry *entry,
            struct supermini_error *err);

/* Of a loaded directory, as users see it. */
uint32_t sm_count_subdirectories(const struct inode *directory);

/* Stores an entry of version 2 or a home that describes the inode. Returns the slot after it. */
uint64_t sm_store_inode(struct inode *parent, uint64_t position, const char *name,
                        struct inode *inode);

/* Makes the inode's entry or home, in a loaded directory, describe it. That needs no operation. */
void sm_store_entry(struct inode *parent, uint64_t position, struct inode *inode);

#endif
