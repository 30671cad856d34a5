#include "fs/formats/bsfs/fsck/check.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/formats/bsfs/fsck/checker.h"
#include "fs/vfs/commit.h"

static int check_bitmap_chain(struct bsfs_checker *checker, struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;
    const struct bsfs_volume *volume = bsfs_volume(fs);
    struct bitmap *changed = &fs->space.changed_pages;

    for (size_t i = 0; i < volume->bitmap_chain.count; i++)
        if (bitmap_fill(&checker->audit.claimed,
                        (struct run){volume->bitmap_chain.items[i].block, 1}, true, err) < 0)
            return -1;
    if (!volume->chain_is_broken)
        return 0;
    checker_note(checker, NO_ITEM, HARMFUL, "link it anew", "the bitmap's chain is broken");
    return bitmap_fill(changed, (struct run){0, changed->bits}, true, err);
}

static int judge_inode(void *context, uint8_t *record, struct supermini_error *err)
{
    struct bsfs_checker *checker = context;
    struct bsfs_inode inode;

    (void)err;
    bsfs_inode_decode(record, &inode);
    if (inode.number > 0 &&
        (inode.type == BSFS_DIRECTORY ||
         (inode.type == BSFS_FILE &&
          inode.number != bsfs_volume(checker->audit.fs)->superblock.root_inode)))
        return 1;
    checker_note(checker, NO_ITEM, HARMFUL, "remove it",
                 "inode %" PRIu32 " has an invalid number or type", inode.number);
    checker->data_is_missing = true;
    return 0;
}

static int check_root(struct bsfs_checker *checker, struct supermini_error *err)
{
    const struct bsfs_inode root = {.number = bsfs_volume(checker->audit.fs)->superblock.root_inode,
                                    .type = BSFS_DIRECTORY,
                                    .permissions = 0755};
    uint8_t record[BSFS_INODE_SIZE];

    if (scan_find(&checker->inodes, btree_number(root.number)) != NO_ITEM)
        return 0;
    checker_note(checker, NO_ITEM, HARMFUL, "make a new one", "the root directory is missing");
    checker->data_is_missing = true;
    bsfs_inode_encode(&root, record);
    return scan_put(&checker->inodes, record, err);
}

static int check_inodes(struct bsfs_checker *checker, struct supermini_error *err)
{
    if (checker_scan(checker, NO_ITEM, &checker->inodes, &bsfs_inodes,
                     bsfs_volume(checker->audit.fs)->superblock.inode_root, err) < 0 ||
        scan_filter(&checker->inodes, judge_inode, checker, err) < 0 ||
        check_root(checker, err) < 0)
        return -1;
    while (checker->items.count < scan_count(&checker->inodes))
        if (array_push(&checker->items, (struct item){.parent = NO_ITEM}, err) < 0)
            return -1;
    return 0;
}

static int find_problems(struct bsfs_checker *checker, struct supermini_error *err)
{
    struct audit *audit = &checker->audit;

    if (audit_start(audit, audit->fs->first_data_block, err) < 0 ||
        check_bitmap_chain(checker, err) < 0 || check_inodes(checker, err) < 0 ||
        checker_scan(checker, NO_ITEM, &checker->recoveries, &bsfs_recoveries,
                     bsfs_volume(audit->fs)->superblock.recovery_root, err) < 0 ||
        check_names(checker, err) < 0 || check_contents(checker, err) < 0 ||
        check_leaks(checker, err) < 0)
        return -1;
    return audit_bitmap(audit, err);
}

/* The first commit frees the leaked blocks for the second, which is all or nothing. */
static int repair_all(struct bsfs_checker *checker, struct supermini_error *err)
{
    struct audit *audit = &checker->audit;

    if (fs_commit(audit->fs, err) < 0)
        return -1;
    if (repair_trees(checker, err) == 0)
        return fs_commit(audit->fs, err);
    if (!fs_lacks_room(audit->fs, err))
        return -1;
    audit->report->remaining = audit->report->problems;
    checker_note(checker, NO_ITEM, HARMLESS, "make room with 'supermini resize'",
                 "too few blocks are free to repair the trees");
    return 0;
}

static void release(struct bsfs_checker *checker)
{
    for (size_t i = 0; i < checker->items.count; i++) {
        free(checker->items.items[i].name);
        free(checker->items.items[i].spans.items);
        free(checker->items.items[i].shared.items);
    }
    for (size_t i = 0; i < checker->directories.count; i++)
        scan_destroy(&checker->directories.items[i].entries);
    scan_destroy(&checker->inodes);
    scan_destroy(&checker->recoveries);
    free(checker->items.items);
    free(checker->orphans.items);
    free(checker->directories.items);
    free(checker->obsolete.items);
    free(checker->salvaged.items);
    audit_destroy(&checker->audit);
}

int bsfs_check(struct fs *fs, bool repair, const struct supermini_observer *observer,
               struct supermini_check_report *report, struct supermini_error *err)
{
    struct bsfs_checker checker = {.audit = {.fs = fs, .observer = observer, .report = report}};
    int result = find_problems(&checker, err);

    if (result == 0 && repair && report->problems > 0)
        result = repair_all(&checker, err);
    release(&checker);
    return result;
}
