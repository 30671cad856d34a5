/* fsck: a tree's records in memory, where they are checked and corrected before any is stored. */
#ifndef BSFS_FSCK_SCAN_H
#define BSFS_FSCK_SCAN_H

#include "fs/formats/bsfs/core/state.h"
#include "fs/formats/common/audit.h"

typedef ARRAY(uint8_t) record_bytes;

struct scan {
    const struct btree_kind *kind;
    uint64_t root; /* 0 if the tree must be rebuilt */
    enum btree_state state;
    record_bytes records; /* initially sorted, with unique keys */
    record_bytes dropped;
    bool is_changed;
};

/* Claims the nodes of a tree, and reads their records. If the tree is damaged, its nodes are added
 * to `obsolete`. Destroy the scan whatever the result. */
int scan_read(struct scan *scan, struct audit *audit, const struct btree_kind *kind, uint64_t root,
              runs *obsolete, struct supermini_error *err);
void scan_destroy(struct scan *scan);

static inline size_t scan_count(const struct scan *scan)
{
    return scan->records.count / scan->kind->record_size;
}

static inline uint8_t *scan_record(const struct scan *scan, size_t index)
{
    return scan->records.items + index * scan->kind->record_size;
}

/* Returns the index of the record with that key, or SIZE_MAX. */
size_t scan_find(const struct scan *scan, struct btree_key key);

/* Inserts a record in order, or replaces the record with the same key. */
int scan_put(struct scan *scan, const uint8_t *record, struct supermini_error *err);

/* Returns 1 to keep the record, 0 to drop it, or -1. It may correct anything but the key. */
typedef int scan_judge(void *context, uint8_t *record, struct supermini_error *err);

int scan_filter(struct scan *scan, scan_judge *judge, void *context, struct supermini_error *err);

/* Writes the changes to the tree at scan->root, or builds a new tree if that is 0. */
int scan_store(struct scan *scan, struct fs *fs, struct supermini_error *err);

#endif
