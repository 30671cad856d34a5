/* What the volume records of an inode: in its inode or, once it is deleted, its recovery entry. */
#ifndef BSFS_CORE_INODES_H
#define BSFS_CORE_INODES_H

#include "fs/formats/bsfs/core/state.h"

/* Returns 1, 0 if there is no such inode, or -1. */
int bsfs_find_inode(struct fs *fs, uint32_t number, struct bsfs_inode *stored,
                    struct supermini_error *err);

/* For one that must be there, and of a known type. */
int bsfs_get_inode(struct fs *fs, uint32_t number, struct bsfs_inode *stored,
                   struct supermini_error *err);
int bsfs_put_inode(struct fs *fs, const struct bsfs_inode *stored, struct supermini_error *err);

/* A directory's entries, or a file's spans. */
struct btree bsfs_tree_in(const struct fs *fs, struct bsfs_inode *stored);

/* Returns 1, 0 with *entry all zeros, or -1. */
int bsfs_find_entry(struct btree tree, const char *name, struct bsfs_entry *entry,
                    struct supermini_error *err);
int bsfs_put_entry(struct btree tree, const char *name, uint32_t stored, uint8_t type,
                   struct supermini_error *err);

/* Call before the first change. From there on numbers only rise, so no new file gets that of a
 * deleted one which is still open. */
int bsfs_start_numbering(struct fs *fs, struct supermini_error *err);

/* Makes sure of an unused number for bsfs_take_number, which prefers a former one, unless 0. */
int bsfs_require_number(const struct fs *fs, struct supermini_error *err);
int bsfs_take_number(struct fs *fs, uint32_t former, uint32_t *number, struct supermini_error *err);

/* Fills in all but the position and the name. */
void bsfs_describe(const struct bsfs_inode *stored, struct dir_entry *entry);

/* Sets all but the number, the time of creation and the slots. The inode's times become those that
 * the inode can hold. */
void bsfs_fill_record(struct bsfs_inode *stored, struct inode *inode);

/* btree_put or btree_overwrite. */
typedef int bsfs_writer(struct btree tree, const uint8_t *record, struct supermini_error *err);

/* These two are for an inode that has a name, or lies in the trash. */
int bsfs_read_record(const struct inode *inode, struct bsfs_inode *stored,
                     struct supermini_error *err);
int bsfs_write_record(const struct inode *inode, const struct bsfs_inode *stored,
                      bsfs_writer *write, struct supermini_error *err);

#endif
