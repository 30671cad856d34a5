/* Which blocks an inode has. A file's are in its tree of spans, and in memory as extents. */
#ifndef BSFS_CORE_SPANS_H
#define BSFS_CORE_SPANS_H

#include "fs/formats/bsfs/core/state.h"

/* An inode's state. A directory's extents are the nodes of its tree. */
struct bsfs_storage {
    struct extents extents;
    bool has_slots; /* some of them are in its record, not in the tree */
};

typedef ARRAY(struct extent) span_list;

/* Reads it the first time. Returns NULL on failure. */
struct bsfs_storage *bsfs_storage(struct inode *inode, struct supermini_error *err);

/* So that it is read anew. */
void bsfs_storage_forget(struct inode *inode);

/* Adds those that are in use to the list, and puts it in order. */
int bsfs_add_slots(span_list *spans, const struct bsfs_inode *inode, struct supermini_error *err);

/* Whether it lies within the volume's data, and within the largest file. */
bool bsfs_span_is_in_range(const struct fs *fs, struct extent span);

/* Records an extent in as few spans as it takes. */
int bsfs_spans_add(struct btree tree, struct extent extent, struct supermini_error *err);

/* Removes the spans that begin within these blocks of the file. */
int bsfs_spans_remove(struct btree tree, struct run blocks, struct supermini_error *err);

/* Leaves no block of the file from `end` on. */
int bsfs_spans_cut(struct btree tree, uint64_t end, struct supermini_error *err);

/* Copies the slots of a file's record into its tree. The caller must clear them, or remove the
 * record, within the same operation. */
int bsfs_copy_slots(struct inode *file, const struct bsfs_inode *record,
                    struct supermini_error *err);

#endif
