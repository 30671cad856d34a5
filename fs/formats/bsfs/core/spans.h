/* Mapping an inode's blocks. On disk a file has a tree of spans, and perhaps direct spans in the
 * slots of its record. In memory these are merged into extents. */
#ifndef BSFS_CORE_SPANS_H
#define BSFS_CORE_SPANS_H

#include "fs/formats/bsfs/core/state.h"

/* An inode's state. A directory's extents are the nodes of its tree. */
struct bsfs_storage {
    struct extents extents;
    bool has_slots; /* some extents are direct spans, and not in the tree */
};

typedef ARRAY(struct extent) span_list;

/* Returns the inode's storage, which is loaded on first use; or NULL on failure. */
struct bsfs_storage *bsfs_storage(struct inode *inode, struct supermini_error *err);

/* Drops the storage from memory, so that the next use loads it again. */
void bsfs_storage_forget(struct inode *inode);

/* Adds the record's direct spans to a sorted list, and keeps the list sorted. */
int bsfs_add_slots(span_list *spans, const struct bsfs_inode *inode, struct supermini_error *err);

/* Whether the span lies within the volume's data blocks, and within the largest possible file. */
bool bsfs_span_is_in_range(const struct fs *fs, struct extent span);

/* Adds an extent to the tree as the fewest spans, merging it with the last span if they touch. */
int bsfs_spans_add(struct btree tree, struct extent extent, struct supermini_error *err);

/* Removes the spans that begin within these logical blocks. */
int bsfs_spans_remove(struct btree tree, struct run blocks, struct supermini_error *err);

/* Unmaps the file from logical block `end` on. The data blocks are not freed. */
int bsfs_spans_cut(struct btree tree, uint64_t end, struct supermini_error *err);

/* Copies the direct spans of a file's record into its tree. The caller must clear them, or remove
 * the record, within the same operation. */
int bsfs_copy_slots(struct inode *file, const struct bsfs_inode *record,
                    struct supermini_error *err);

#endif
