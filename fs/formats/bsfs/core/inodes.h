/* The records of inodes: in the inode tree or, for a deleted file, in its recovery entry. */
#ifndef BSFS_CORE_INODES_H
#define BSFS_CORE_INODES_H

#include "fs/formats/bsfs/core/state.h"

/* Returns 1, 0 if there is no such inode, or -1. */
int bsfs_find_inode(struct fs *fs, uint32_t number, struct bsfs_inode *stored,
                    struct supermini_error *err);

/* Fails with EUCLEAN unless the inode exists and has a valid type. */
int bsfs_get_inode(struct fs *fs, uint32_t number, struct bsfs_inode *stored,
                   struct supermini_error *err);
int bsfs_put_inode(struct fs *fs, const struct bsfs_inode *stored, struct supermini_error *err);

/* The tree of a directory's entries, or of a file's spans. Changing it updates stored->root. */
struct btree bsfs_tree_in(const struct fs *fs, struct bsfs_inode *stored);

/* Returns 1, 0 with *entry zeroed if there is no such name, or -1. */
int bsfs_find_entry(struct btree tree, const char *name, struct bsfs_entry *entry,
                    struct supermini_error *err);
int bsfs_put_entry(struct btree tree, const char *name, uint32_t stored, uint8_t type,
                   struct supermini_error *err);

/* Call before the first change. From then on inode numbers only rise, so no new file gets the
 * number of a deleted file that is still open. */
int bsfs_start_numbering(struct fs *fs, struct supermini_error *err);

/* The first fails if no inode number is left. The second allocates one: `former` if that is unused
 * and not 0. */
int bsfs_require_number(const struct fs *fs, struct supermini_error *err);
int bsfs_take_number(struct fs *fs, uint32_t former, uint32_t *number, struct supermini_error *err);

/* Fills in the entry, except for its name and position. */
void bsfs_describe(const struct bsfs_inode *stored, struct dir_entry *entry);

/* Copies the inode into the record, except for the number, the creation time and the direct spans.
 * It also rounds the inode's own times to what the record can hold. */
void bsfs_fill_record(struct bsfs_inode *stored, struct inode *inode);

/* btree_put or btree_overwrite. */
typedef int bsfs_writer(struct btree tree, const uint8_t *record, struct supermini_error *err);

/* These two need an inode that has a name, or is in the trash. */
int bsfs_read_record(const struct inode *inode, struct bsfs_inode *stored,
                     struct supermini_error *err);
int bsfs_write_record(const struct inode *inode, const struct bsfs_inode *stored,
                      bsfs_writer *write, struct supermini_error *err);

#endif
