/* The directories under /.supermini, which hold the trash and the table of homes. */
#ifndef SUPERMINI_CORE_SYSTEM_TREE_H
#define SUPERMINI_CORE_SYSTEM_TREE_H

#include "fs/formats/supermini/core/state.h"

/* Returns a reference to the system directory of an extended volume, or NULL. */
struct inode *sm_open_system(struct fs *fs, struct supermini_error *err);

/* Returns a reference to a subdirectory, even a hidden one; or NULL, with ENOENT if it is missing.
 * Puts the reference to `parent`, which may be NULL after a failure. */
struct inode *sm_descend(struct inode *parent, const char *name, struct supermini_error *err);

/* Returns a reference to a new, empty directory, or NULL. The operation can still restart. */
struct inode *sm_add_directory(struct inode *parent, const char *name, struct dentry *replaced,
                               const struct credentials *who, struct supermini_error *err);

/* As sm_descend, but makes the directory if it is missing, in place of any file of that name. */
struct inode *sm_descend_or_add(struct inode *parent, const char *name,
                                const struct credentials *who, struct supermini_error *err);

/* Whether a directory is a bucket, of the trash or of the table. */
bool sm_is_bucket(const struct inode *directory);

/* Whether an entry is part of the system's own structure, which needs no record. The directory may
 * be the system directory or one under it. */
static inline bool sm_is_systems_own(const struct inode *directory, const char *name,
                                     bool is_in_system)
{
    return is_in_system ? !sm_is_bucket(directory) : sm_is_system_name(directory, name);
}

/* Buckets and homes are named by numbers, in decimal. */
struct sm_numeral {
    char text[24];
};

struct sm_numeral sm_numeral(uint64_t number);

#endif
