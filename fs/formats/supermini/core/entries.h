/* Adding, changing and removing the entries of a directory, in an order that a crash cannot tear:
 * without a journal, only a single sector is written all or nothing. */
#ifndef SUPERMINI_CORE_ENTRIES_H
#define SUPERMINI_CORE_ENTRIES_H

#include "fs/formats/supermini/core/directory.h"

/* The operations of struct format with these names. */
int sm_check_name(const struct inode *directory, const char *name, struct supermini_error *err);
int sm_insert(struct inode *parent, const char *name, struct inode *inode, uint64_t *position,
              struct supermini_error *err);
int sm_assign(struct inode *parent, uint64_t position, struct inode *inode,
              struct supermini_error *err);
int sm_remove(struct inode *parent, uint64_t position, struct supermini_error *err);

/* Makes room for an entry, so that inserting it next neither allocates nor commits. */
int sm_reserve(struct inode *parent, const char *name, struct supermini_error *err);

/* Whether sm_point_dot would find this "." or ".." of a loaded directory. */
bool sm_is_dot_in_place(const struct inode *inode, const struct dir_entry *dot);

/* Points "." or ".." at `target`. Does nothing to a file, or to a directory without that entry. A
 * directory must be loaded. */
void sm_point_dot(struct inode *inode, const char *dot, const struct inode *target);

/* For fsck, on a loaded directory. None commits. */
void sm_store_entry(struct inode *parent, uint64_t position, struct inode *inode);
void sm_store_head(struct inode *parent, uint64_t position, struct sm_head head);
void sm_erase_record(struct inode *parent, const struct dir_entry *entry, uint64_t end);

#endif
