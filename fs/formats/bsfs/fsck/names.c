/* fsck: checks the directories, and finds the orphans: inodes that no directory names. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/bsfs/core/inodes.h"
#include "fs/formats/bsfs/fsck/checker.h"

struct namer {
    struct bsfs_checker *checker;
    ARRAY(size_t) queue; /* directories, each after its parent */
    size_t next;
    size_t directory; /* the directory whose entries are being checked */
};

static int give_name(struct namer *namer, size_t index, size_t parent, const char *name,
                     struct supermini_error *err)
{
    struct bsfs_checker *checker = namer->checker;
    struct item *item = &checker->items.items[index];

    item->name = strdup(name);
    item->parent = parent;
    if (!item->name)
        return fail_code(err, ENOMEM);
    if (checker_inode(checker, index).type == BSFS_FILE) {
        checker->audit.report->files++;
        return 0;
    }
    checker->audit.report->directories++;
    return array_push(&namer->queue, index, err);
}

static const char *fault_of(const struct bsfs_checker *checker, const struct bsfs_entry *entry,
                            size_t item)
{
    if (!bsfs_name_is_valid(entry->name))
        return "has an invalid name";
    if (item == NO_ITEM)
        return "names an inode that does not exist";
    return checker->items.items[item].name ? "is a second name" : NULL;
}

static int judge_entry(void *context, uint8_t *record, struct supermini_error *err)
{
    struct namer *namer = context;
    struct bsfs_checker *checker = namer->checker;
    struct bsfs_entry entry;

    bsfs_entry_decode(record, &entry);
    if (name_is_dot(entry.name, strlen(entry.name)))
        return 1;

    const size_t item = scan_find(&checker->inodes, btree_number(entry.inode));
    const char *fault = fault_of(checker, &entry, item);

    if (fault) {
        checker_note(checker, namer->directory, HARMFUL, "remove it", "the entry '%s' %s",
                     entry.name, fault);
        checker->data_is_missing |= item == NO_ITEM;
        return 0;
    }
    if (give_name(namer, item, namer->directory, entry.name, err) < 0)
        return -1;
    if (entry.type != checker_inode(checker, item).type) {
        checker_note(checker, item, HARMLESS, "correct it", "its entry has the wrong type");
        bsfs_entry_encode(entry.name, entry.inode, checker_inode(checker, item).type, record);
    }
    return 1;
}

/* The original program does not update ".." when it moves a directory. That only gives deleted
 * files a wrong path (former_path.c), so the volume is still safe to write. */
static int check_dot(struct bsfs_checker *checker, size_t directory, struct scan *entries,
                     const char *name, size_t target, struct supermini_error *err)
{
    const uint32_t number = checker_inode(checker, target).number;
    const size_t index = scan_find(entries, bsfs_name_key(name));
    uint8_t record[BSFS_ENTRY_SIZE];
    struct bsfs_entry entry = {0};

    if (index != SIZE_MAX)
        bsfs_entry_decode(scan_record(entries, index), &entry);
    if (entry.inode == number && entry.type == BSFS_DIRECTORY)
        return 0;
    checker_note(checker, directory, HARMLESS, "correct it", "its '%s' is %s", name,
                 index == SIZE_MAX ? "missing" : "wrong");
    bsfs_entry_encode(name, number, BSFS_DIRECTORY, record);
    return scan_put(entries, record, err);
}

/* An orphan's ".." is not checked: it is set when the orphan is linked into /lost+found. */
static int check_entries(struct namer *namer, struct scan *entries, struct supermini_error *err)
{
    struct bsfs_checker *checker = namer->checker;
    const size_t directory = namer->directory;
    const size_t parent = namer->next == 1 ? directory : checker->items.items[directory].parent;

    if (checker_scan(checker, directory, entries, &bsfs_entries,
                     checker_inode(checker, directory).root, err) < 0 ||
        scan_filter(entries, judge_entry, namer, err) < 0 ||
        check_dot(checker, directory, entries, ".", directory, err) < 0)
        return -1;
    return parent == NO_ITEM ? 0 : check_dot(checker, directory, entries, "..", parent, err);
}

static int process_queue(struct namer *namer, struct supermini_error *err)
{
    while (namer->next < namer->queue.count) {
        struct repaired_directory found = {.item = namer->queue.items[namer->next++]};

        namer->directory = found.item;

        const bool failed =
            check_entries(namer, &found.entries, err) < 0 ||
            (found.entries.is_changed && array_push(&namer->checker->directories, found, err) < 0);

        if (failed || !found.entries.is_changed)
            scan_destroy(&found.entries);
        if (failed)
            return -1;
    }
    return 0;
}

/* Whether the directory's ".." names a directory that is itself still without a name. */
static bool lies_in_orphan(const struct bsfs_checker *checker, struct bsfs_inode *directory)
{
    struct supermini_error ignored;
    struct bsfs_entry dots;

    if (bsfs_find_entry(bsfs_tree_in(checker->audit.fs, directory), "..", &dots, &ignored) <= 0)
        return false;

    const size_t parent = scan_find(&checker->inodes, btree_number(dots.inode));

    return parent != NO_ITEM && !checker->items.items[parent].name;
}

/* Orphans are adopted in this order, so that a detached subtree stays in one piece. */
enum round {
    TOP_DIRECTORIES,
    OTHER_DIRECTORIES,
    FILES,
};

static int adopt(struct namer *namer, size_t item, enum round round, struct supermini_error *err)
{
    struct bsfs_checker *checker = namer->checker;
    struct bsfs_inode inode = checker_inode(checker, item);
    char name[16];

    if (checker->items.items[item].name || (inode.type == BSFS_FILE) != (round == FILES) ||
        (round == TOP_DIRECTORIES && lies_in_orphan(checker, &inode)))
        return 0;
    snprintf(name, sizeof name, "#%" PRIu32, inode.number);
    if (give_name(namer, item, NO_ITEM, name, err) < 0 ||
        array_push(&checker->orphans, item, err) < 0)
        return -1;
    checker_note(checker, item, HARMFUL, "move it to /lost+found", "the %s has no name",
                 round == FILES ? "file" : "directory");
    return process_queue(namer, err);
}

int check_names(struct bsfs_checker *checker, struct supermini_error *err)
{
    const uint32_t root = bsfs_volume(checker->audit.fs)->superblock.root_inode;
    struct namer namer = {.checker = checker};
    int result =
        give_name(&namer, scan_find(&checker->inodes, btree_number(root)), NO_ITEM, "", err);

    if (result == 0)
        result = process_queue(&namer, err);
    for (enum round round = TOP_DIRECTORIES; round <= FILES; round++)
        for (size_t i = 0; result == 0 && i < checker->items.count; i++)
            result = adopt(&namer, i, round, err);
    free(namer.queue.items);
    return result;
}
