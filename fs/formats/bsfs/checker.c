#include "fs/formats/bsfs/checker.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Its end, if it is too long. */
static const char *path_of(const struct checker *checker, size_t item, char *buffer, size_t size)
{
    char *start = buffer + size - 1;

    for (*start = '\0'; item != NO_ITEM && start - buffer > 2 * (ptrdiff_t)BTREE_NAME_SIZE;
         item = checker->items.items[item].parent) {
        const char *name = checker->items.items[item].name;

        if (*start)
            *--start = '/';
        start -= strlen(name);
        memcpy(start, name, strlen(name));
    }
    return *start ? start : "/";
}

void checker_note(struct checker *checker, size_t item, enum gravity gravity, const char *repair,
                  const char *format, ...)
{
    char problem[400];
    char path[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(problem, sizeof problem, format, arguments);
    va_end(arguments);
    audit_report(&checker->audit,
                 item == NO_ITEM ? NULL : path_of(checker, item, path, sizeof path), problem,
                 repair);
    checker->audit.report->leaks += gravity == HARMLESS;
}

int checker_scan(struct checker *checker, size_t item, struct scan *scan,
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
    checker->may_lack_blocks |= scan->state >= BTREE_OUT_OF_ORDER;
    return 0;
}

struct bsfs_inode checker_inode(const struct checker *checker, size_t item)
{
    const size_t inodes = scan_count(&checker->inodes);
    struct bsfs_recovery recovery;

    if (item < inodes)
        bsfs_inode_decode(scan_record(&checker->inodes, item), &recovery.file);
    else
        bsfs_recovery_decode(scan_record(&checker->recoveries, item - inodes), &recovery);
    return recovery.file;
}

void checker_set_inode(struct checker *checker, size_t item, const struct bsfs_inode *inode)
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

int checker_for_each(struct checker *checker, item_check *check, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->items.count; i++)
        if (check(checker, i, err) < 0)
            return -1;
    return 0;
}
