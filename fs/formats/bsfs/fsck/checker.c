#include "fs/formats/bsfs/fsck/checker.h"

void checker_note(struct bsfs_checker *checker, size_t item, enum severity severity,
                  const char *repair, const char *format, ...)
{
    struct audit_path path = {0};
    va_list arguments;

    while (item != NO_ITEM && audit_path_prepend(&path, checker->items.items[item].name))
        item = checker->items.items[item].parent;
    va_start(arguments, format);
    audit_vreport(&checker->audit, &path, repair, format, arguments);
    va_end(arguments);
    checker->audit.report->leaks += severity == HARMLESS;
}

int checker_scan(struct bsfs_checker *checker, size_t item, struct scan *scan,
                 const struct btree_kind *kind, uint64_t root, struct supermini_error *err)
{
    static const char *const faults[] = {
        [BTREE_MISSHAPEN] = "is misshapen",
        [BTREE_OUT_OF_ORDER] = "is out of order",
        [BTREE_INCOMPLETE] = "has lost nodes",
    };

    if (scan_read(scan, &checker->audit, kind, root, &checker->obsolete, err) < 0)
        return -1;
    if (scan->state != BTREE_SOUND)
        checker_note(checker, item, HARMFUL, "build it anew", "the %s tree %s", kind->name,
                     faults[scan->state]);
    checker->data_is_missing |= scan->state >= BTREE_OUT_OF_ORDER;
    return 0;
}

struct bsfs_inode checker_inode(const struct bsfs_checker *checker, size_t item)
{
    const size_t inodes = scan_count(&checker->inodes);
    struct bsfs_recovery recovery;

    if (item < inodes)
        bsfs_inode_decode(scan_record(&checker->inodes, item), &recovery.file);
    else
        bsfs_recovery_decode(scan_record(&checker->recoveries, item - inodes), &recovery);
    return recovery.file;
}

void checker_set_inode(struct bsfs_checker *checker, size_t item, const struct bsfs_inode *inode)
{
    const size_t inodes = scan_count(&checker->inodes);
    struct bsfs_recovery recovery;

    if (item < inodes) {
        bsfs_inode_encode(inode, scan_record(&checker->inodes, item));
        checker->inodes.is_changed = true;
        return;
    }
    bsfs_recovery_decode(scan_record(&checker->recoveries, item - inodes), &recovery);
    recovery.file = *inode;
    bsfs_recovery_encode(&recovery, scan_record(&checker->recoveries, item - inodes));
    checker->recoveries.is_changed = true;
}

int checker_for_each(struct bsfs_checker *checker, item_check *check, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->items.count; i++)
        if (check(checker, i, err) < 0)
            return -1;
    return 0;
}
