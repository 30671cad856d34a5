#include "fs/formats/bsfs/fsck/scan.h"

#include <stdlib.h>
#include <string.h>

static int append(record_bytes *bytes, const uint8_t *record, size_t size,
                  struct supermini_error *err)
{
    if (array_reserve(bytes, bytes->count + size, err) < 0)
        return -1;
    memcpy(bytes->items + bytes->count, record, size);
    bytes->count += size;
    return 0;
}

static struct btree tree_of(struct scan *scan, const struct fs *fs)
{
    return (struct btree){&bsfs_volume(fs)->pages, scan->kind, &scan->root};
}

struct scanner {
    struct scan *scan;
    struct audit *audit;
    runs *obsolete;
};

static int claim_node(void *context, uint64_t block, struct supermini_error *err)
{
    struct scanner *scanner = context;
    const struct run run = {block, 1};

    if (bitmap_all(&scanner->audit->claimed, run, true))
        return 0;
    return bitmap_fill(&scanner->audit->claimed, run, true, err) < 0 ||
                   array_push(scanner->obsolete, run, err) < 0 ||
                   audit_progress(scanner->audit, err) < 0
               ? -1
               : 1;
}

static int note_record(void *context, const uint8_t *record, struct supermini_error *err)
{
    struct scan *scan = ((struct scanner *)context)->scan;

    return append(&scan->records, record, scan->kind->record_size, err);
}

static int compare_records(const void *left, const void *right, void *context)
{
    const struct scan *scan = context;

    return btree_compare(scan->kind->key_of(left), scan->kind->key_of(right));
}

/* Sorts the records. Among duplicate keys it keeps the record that a search finds: the newest. */
static int put_in_order(struct scan *scan, const struct fs *fs, struct supermini_error *err)
{
    const size_t size = scan->kind->record_size;
    uint8_t found[BTREE_RECORD_MOST];
    size_t kept = 0;

    qsort_r(scan->records.items, scan_count(scan), size, compare_records, scan);
    for (size_t i = 0; i < scan_count(scan); i++) {
        const uint8_t *record = scan_record(scan, i);

        if (kept == 0 || compare_records(scan_record(scan, kept - 1), record, scan) != 0) {
            memmove(scan_record(scan, kept++), record, size);
            continue;
        }

        const int result = btree_find(tree_of(scan, fs), scan->kind->key_of(record), found, err);

        if (result < 0 && err->code != EUCLEAN)
            return -1;
        if (result > 0)
            memcpy(scan_record(scan, kept - 1), found, size);
    }
    scan->records.count = kept * size;
    return 0;
}

int scan_read(struct scan *scan, struct audit *audit, const struct btree_kind *kind, uint64_t root,
              runs *obsolete, struct supermini_error *err)
{
    const struct btree_visitor visitor = {claim_node, note_record,
                                          &(struct scanner){scan, audit, obsolete}};
    const size_t before = obsolete->count;

    *scan = (struct scan){.kind = kind, .root = root};
    if (btree_examine(tree_of(scan, audit->fs), &visitor, &scan->state, err) < 0)
        return -1;
    if (scan->state == BTREE_SOUND) {
        obsolete->count = before;
        return 0;
    }
    if (scan->records.count > 0 && put_in_order(scan, audit->fs, err) < 0)
        return -1;
    scan->root = 0;
    scan->is_changed = true;
    return 0;
}

void scan_destroy(struct scan *scan)
{
    free(scan->records.items);
    free(scan->dropped.items);
}

static struct spot search(const struct scan *scan, struct btree_key key)
{
    return btree_search(scan->kind, scan->records.items, scan_count(scan), key);
}

size_t scan_find(const struct scan *scan, struct btree_key key)
{
    const struct spot spot = search(scan, key);

    return spot.is_found ? spot.index : SIZE_MAX;
}

int scan_put(struct scan *scan, const uint8_t *record, struct supermini_error *err)
{
    const size_t size = scan->kind->record_size;
    const struct spot spot = search(scan, scan->kind->key_of(record));
    const size_t index = spot.index;

    if (!spot.is_found) {
        if (append(&scan->records, record, size, err) < 0)
            return -1;
        memmove(scan_record(scan, index + 1), scan_record(scan, index),
                (scan_count(scan) - index - 1) * size);
    }
    memcpy(scan_record(scan, index), record, size);
    scan->is_changed = true;
    return 0;
}

int scan_filter(struct scan *scan, scan_judge *judge, void *context, struct supermini_error *err)
{
    const size_t size = scan->kind->record_size;
    uint8_t record[BTREE_RECORD_MOST];
    size_t kept = 0;

    for (size_t i = 0; i < scan_count(scan); i++) {
        const int stays = judge(context, memcpy(record, scan_record(scan, i), size), err);

        if (stays < 0 || (!stays && append(&scan->dropped, record, size, err) < 0))
            return -1;
        scan->is_changed |= !stays || memcmp(record, scan_record(scan, i), size) != 0;
        if (stays)
            memcpy(scan_record(scan, kept++), record, size);
    }
    scan->records.count = kept * size;
    return 0;
}

int scan_store(struct scan *scan, struct fs *fs, struct supermini_error *err)
{
    const struct btree tree = tree_of(scan, fs);

    for (size_t at = 0; at < scan->dropped.count; at += scan->kind->record_size)
        if (btree_remove(tree, scan->kind->key_of(scan->dropped.items + at), err) < 0)
            return -1;
    for (size_t i = 0; scan->is_changed && i < scan_count(scan); i++)
        if (btree_put(tree, scan_record(scan, i), err) < 0)
            return -1;
    return 0;
}
