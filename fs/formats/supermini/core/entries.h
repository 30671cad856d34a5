/* Adding, changing and removing directory entries, in an order that a crash cannot tear. Without a
 * journal, only the write of a single sector is atomic. */
#ifndef SUPERMINI_CORE_ENTRIES_H
#define SUPERMINI_CORE_ENTRIES_H

#include "fs/formats/supermini/core/directory.h"

/* Operations of struct format. */
int sm_check_name(const struct inode *directory, const char *name, struct supermini_error *err);
int sm_insert(struct inode *parent, const char *name, struct inode *inode, uint64_t *position,
              struct supermini_error *err);
int sm_assign(struct inode *parent, uint64_t position, struct inode *inode,
              struct supermini_error *err);
int sm_remove(struct inode *parent, uint64_t position, struct supermini_error *err);

/* Makes room for an entry, so that inserting it next needs no blocks. May ask for a restart. */
int sm_reserve(struct inode *parent, const char *name, struct supermini_error *err);

/* Whether sm_point_dot would find this "." or ".." of a loaded directory. */
bool sm_is_dot_in_place(const struct inode *inode, const struct dir_entry *dot);

/* Points "." or ".." of a loaded directory at `target`. Does nothing to a file, or to a directory
 * without that entry. */
void sm_point_dot(struct inode *inode, const char *dot, const struct inode *target);

/* These change a loaded directory in memory only, so fsck can use them outside operations. */
void sm_store_entry(struct inode *parent, uint64_t position, struct inode *inode);
void sm_store_head(struct inode *parent, uint64_t position, struct sm_head head);
void sm_erase_record(struct inode *parent, const struct dir_entry *entry, uint64_t end);

#endif
