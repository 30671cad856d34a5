/* fsck: writes the repaired trees, and links orphans and salvaged blocks into /lost+found. */
#include <inttypes.h>
#include <stdio.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/inodes.h"
#include "fs/formats/bsfs/fsck/checker.h"
#include "fs/vfs/mover.h"

static int copy_shared(struct fs *fs, struct item *item, struct extent shared,
                       struct supermini_error *err)
{
    for (uint64_t done = 0; done < shared.run.count;) {
        const struct extent copy = {.logical = shared.logical + done,
                                    .run = space_choose(&fs->space, shared.run.count - done, 0)};

        if (copy.run.count == 0)
            return fail_no_space(err);
        if (space_take(&fs->space, copy.run, err) < 0 || array_push(&item->spans, copy, err) < 0 ||
            mover_copy(fs->device, fs_offset(fs, shared.run.start + done),
                       fs_offset(fs, copy.run.start), copy.run.count * BSFS_BLOCK_SIZE, NULL,
                       err) < 0)
            return -1;
        done += copy.run.count;
    }
    return 0;
}

static int rewrite_spans(struct bsfs_checker *checker, size_t index, struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;
    struct item *item = &checker->items.items[index];
    struct bsfs_inode inode = checker_inode(checker, index);

    for (size_t i = 0; i < item->shared.count; i++)
        if (copy_shared(fs, item, item->shared.items[i], err) < 0)
            return -1;
    array_sort(&item->spans, compare_leading_u64);
    if (btree_free(bsfs_tree_in(fs, &inode), err) < 0)
        return -1;
    for (size_t i = 0; i < item->spans.count; i++)
        if (bsfs_spans_add(bsfs_tree_in(fs, &inode), item->spans.items[i], err) < 0)
            return -1;
    bsfs_clear_slots(&inode);
    checker_set_inode(checker, index, &inode);
    return 0;
}

static int store_scans(struct bsfs_checker *checker, struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;

    for (size_t i = 0; i < checker->directories.count; i++) {
        struct repaired_directory *directory = &checker->directories.items[i];
        struct bsfs_inode inode = checker_inode(checker, directory->item);

        if (scan_store(&directory->entries, fs, err) < 0)
            return -1;
        inode.root = directory->entries.root;
        checker_set_inode(checker, directory->item, &inode);
    }
    if (scan_store(&checker->inodes, fs, err) < 0 || scan_store(&checker->recoveries, fs, err) < 0)
        return -1;
    bsfs_volume(fs)->superblock.inode_root = checker->inodes.root;
    bsfs_volume(fs)->superblock.recovery_root = checker->recoveries.root;
    return 0;
}

/* Adds an entry for the inode, and stores both inodes. A name that is taken gets a suffix. */
static int link_into(struct fs *fs, struct bsfs_inode *directory, const char *wish,
                     struct bsfs_inode *inode, struct supermini_error *err)
{
    const struct btree tree = bsfs_tree_in(fs, directory);
    struct bsfs_entry entry;
    char name[48];
    int is_taken = 1;

    for (uint64_t tries = 0; is_taken > 0; tries++) {
        snprintf(name, sizeof name, "%s%s%.0" PRIu64, wish, tries ? "." : "", tries);
        is_taken = bsfs_find_entry(tree, name, &entry, err);
    }
    if (is_taken < 0 || bsfs_put_entry(tree, name, inode->number, inode->type, err) < 0)
        return -1;
    if (inode->type == BSFS_DIRECTORY &&
        (bsfs_put_entry(bsfs_tree_in(fs, inode), ".", inode->number, BSFS_DIRECTORY, err) < 0 ||
         bsfs_put_entry(bsfs_tree_in(fs, inode), "..", directory->number, BSFS_DIRECTORY, err) < 0))
        return -1;
    return bsfs_put_inode(fs, directory, err) < 0 ? -1 : bsfs_put_inode(fs, inode, err);
}

/* A damaged inode can have the highest possible number. Then search for an unused lower one. */
static int choose_number(struct bsfs_checker *checker, uint32_t *number,
                         struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;

    if (bsfs_require_number(fs, err) == 0)
        return bsfs_take_number(fs, 0, number, err);

    int is_taken = 1;

    while (is_taken > 0) {
        *number = ++checker->gap_number;
        is_taken = bsfs_find_inode(fs, *number, &(struct bsfs_inode){0}, err);
    }
    return is_taken;
}

/* The inode is private to its parent's owner, since nobody knows who may read salvaged data. */
static int new_inode(struct bsfs_checker *checker, const struct bsfs_inode *parent,
                     enum bsfs_type type, struct bsfs_inode *inode, struct supermini_error *err)
{
    const uint32_t now = bsfs_time(fs_now(checker->audit.fs).seconds);

    *inode = (struct bsfs_inode){.type = (uint8_t)type,
                                 .uid = parent->uid,
                                 .gid = parent->gid,
                                 .permissions = type == BSFS_DIRECTORY ? 0700 : 0600,
                                 .created = now,
                                 .modified = now,
                                 .accessed = now};
    return choose_number(checker, &inode->number, err);
}

static int open_lost_found(struct bsfs_checker *checker, struct bsfs_inode *lost_found,
                           struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;
    struct bsfs_inode root;
    struct bsfs_entry entry;

    if (bsfs_start_numbering(fs, err) < 0 ||
        bsfs_get_inode(fs, bsfs_volume(fs)->superblock.root_inode, &root, err) < 0 ||
        bsfs_find_entry(bsfs_tree_in(fs, &root), LOST_AND_FOUND, &entry, err) < 0)
        return -1;
    if (entry.type == BSFS_DIRECTORY)
        return bsfs_get_inode(fs, entry.inode, lost_found, err);
    return new_inode(checker, &root, BSFS_DIRECTORY, lost_found, err) < 0
               ? -1
               : link_into(fs, &root, LOST_AND_FOUND, lost_found, err);
}

static int adopt_run(struct bsfs_checker *checker, struct bsfs_inode *lost_found, struct run run,
                     struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;
    struct bsfs_inode file;
    char name[32];

    for (uint64_t start = run.start; start < run_end(run); start += file.blocks) {
        if (new_inode(checker, lost_found, BSFS_FILE, &file, err) < 0)
            return -1;
        file.blocks = (uint32_t)min_u64(run_end(run) - start, BSFS_FILE_MAX / BSFS_BLOCK_SIZE);
        file.size = (uint32_t)(file.blocks * BSFS_BLOCK_SIZE);
        snprintf(name, sizeof name, "block-%" PRIu64, start);
        if (bsfs_spans_add(bsfs_tree_in(fs, &file), (struct extent){.run = {start, file.blocks}},
                           err) < 0 ||
            link_into(fs, lost_found, name, &file, err) < 0)
            return -1;
    }
    return 0;
}

static int adopt_all(struct bsfs_checker *checker, struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;
    struct bsfs_inode lost_found = {0};

    if (checker->orphans.count + checker->salvaged.count > 0 &&
        open_lost_found(checker, &lost_found, err) < 0)
        return -1;
    for (size_t i = 0; i < checker->orphans.count; i++) {
        const size_t item = checker->orphans.items[i];
        struct bsfs_inode orphan = checker_inode(checker, item);

        if (link_into(fs, &lost_found, checker->items.items[item].name, &orphan, err) < 0)
            return -1;
    }
    for (size_t i = 0; i < checker->salvaged.count; i++)
        if (adopt_run(checker, &lost_found, checker->salvaged.items[i], err) < 0)
            return -1;
    return 0;
}

int repair_trees(struct bsfs_checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->obsolete.count; i++)
        if (pages_free(&bsfs_volume(checker->audit.fs)->pages, checker->obsolete.items[i].start,
                       err) < 0)
            return -1;
    for (size_t i = 0; i < checker->items.count; i++)
        if (checker->items.items[i].needs_spans && rewrite_spans(checker, i, err) < 0)
            return -1;
    return store_scans(checker, err) < 0 ? -1 : adopt_all(checker, err);
}
