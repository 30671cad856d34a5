/* fsck: a tree's records in memory, where they are judged and corrected before any is stored. */
#ifndef BSFS_FSCK_SCAN_H
#define BSFS_FSCK_SCAN_H

#include "fs/formats/bsfs/core/state.h"
#include "fs/formats/common/audit.h"

typedef ARRAY(uint8_t) record_bytes;

struct scan {
    const struct btree_kind *kind;
    uint64_t root; /* 0 if the tree is to be built anew */
    enum btree_state state;
    record_bytes records; /* at first in order, with each key once */
    record_bytes dropped;
    bool is_changed;
};

/* Claims the nodes of a tree, and reads what they hold. Those of a damaged one are added to
 * `obsolete`. Destroy the scan whatever the result. */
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

/* Its index, or SIZE_MAX. */
size_t scan_find(const struct scan *scan, struct btree_key key);

/* Adds a record at its place, or replaces the one with its key. */
int scan_put(struct scan *scan, const uint8_t *record, struct supermini_error *err);

/* Returns 1 to keep the record, which it may have corrected but for its key; 0 to drop it; or -1.
 */
typedef int scan_judge(void *context, uint8_t *record, struct supermini_error *err);

int scan_filter(struct scan *scan, scan_judge *judge, void *context, struct supermini_error *err);

/* Makes the tree at scan->root hold the records. */
int scan_store(struct scan *scan, struct fs *fs, struct supermini_error *err);

#endif
