/* Adding, changing and removing directory entries, in an order that a crash cannot tear. Without a
 * journal, only the write of a single sector is atomic. */
#ifndef SUPERMINI_CORE_ENTRIES_H
#define SUPERMINI_CORE_ENTRIES_H

#include "fs/formats/supermini/core/directory.h"

/* As in struct format. */
int sm_check_name(const struct inode *directory, const char *name, struct supermini_error *err);

/* The next three deal with the slots alone; names.h has what follows from a change of names. */

/* Reserves. Takes slots for an entry whose record has `record_slots`, for the caller to fill. */
int sm_take_slots(struct inode *parent, const char *name, uint64_t record_slots, uint64_t *position,
                  struct supermini_error *err);

/* Erases the record, in two steps with a commit between them if a crash could tear it. */
int sm_free_slots(struct inode *parent, const struct sm_record *record,
                  const struct dir_entry *entry, struct supermini_error *err);

/* Makes the slots from `start` to `end` free. */
void sm_vacate(struct inode *parent, uint64_t start, uint64_t end);

/* Makes room for an entry, so that inserting it next needs no blocks. May ask for a restart. */
int sm_reserve(struct inode *parent, const char *name, struct supermini_error *err);

/* Whether sm_point_dot would find this "." or ".." of a loaded directory. */
bool sm_is_dot_in_place(const struct inode *inode, const struct dir_entry *dot);

/* Points "." or ".." of a loaded directory at `target`. Does nothing to a file, or to a directory
 * without that entry. */
void sm_point_dot(struct inode *inode, const char *dot, const struct inode *target);

/* These change a loaded directory in memory only, so fsck can use them outside operations. */
void sm_store_attributes(struct inode *parent, uint64_t position, const char *name, uint64_t end,
                         struct inode *inode);
/* Stores a whole entry of version 2, hidden if it has no head. Returns the slot after it. */
uint64_t sm_store_record(struct inode *parent, uint64_t position, const struct sm_head *head,
                         const char *name, const struct sm_inode_record *record);
void sm_store_head(struct inode *parent, uint64_t position, struct sm_head head);
void sm_erase_record(struct inode *parent, const struct dir_entry *entry, uint64_t end);

#endif
