/* fsck: gives cross-linked files their own copies. */
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/move.h"
#include "fs/formats/supermini/fsck/checker.h"

/* A file that lacks the room for all of its runs keeps the copies that were made. */
static int copy_mapped(struct inode *file, struct supermini_error *err)
{
    struct space *space = &file->fs->space;
    struct run run;
    int result = 0;

    for (size_t i = 0; result == 0 && sm_run_at(file, i, &run, err) > 0; i++) {
        const struct run to = {space_find(space, run.count), run.count};

        if (to.start == NO_RUN)
            result = fail_no_space(err);
        else if (space_take(space, to, err) < 0 || sm_copy_run(file, i, to, &run, NULL, err) < 0)
            return -1;
    }
    return sm_note_storage(file, result < 0 ? &(struct supermini_error){0} : err) < 0 ? -1 : result;
}

/* The old blocks stay allocated, and the next pass frees those that no other file has. */
static int give_own_copy(struct inode *file, struct supermini_error *err)
{
    if (sm_inode(file)->map)
        return copy_mapped(file, err);

    AUTO_INODE struct inode *copy = inode_new(file->fs, SUPERMINI_FILE, err);

    if (!copy || sm_inode_set_chain(copy, &(sm_chain){0}, err) < 0 ||
        sm_chain_grow(file->fs, &sm_inode(copy)->chain, file->size, 0, err) < 0 ||
        sm_copy_contents(file, copy, 0, file->size, NULL, err) < 0)
        return -1;
    sm_chain_destroy(&sm_inode(file)->chain);
    sm_inode(file)->chain = sm_inode(copy)->chain;
    sm_inode(copy)->chain = (sm_chain){0};
    return sm_note_storage(file, err);
}

/* The number of entries with the same first block and size: two after an interrupted rename. */
struct contents {
    uint64_t first_block, size;
    uint64_t names;
};

typedef ARRAY(struct contents) contents_list;

static int compare_contents(const void *left, const void *right)
{
    const struct contents *a = left;
    const struct contents *b = right;

    return a->first_block != b->first_block ? compare_u64(a->first_block, b->first_block)
                                            : compare_u64(a->size, b->size);
}

/* Among equal items it always returns the same one, which therefore holds the count. */
static struct contents *find_contents(const contents_list *list, uint64_t first_block,
                                      uint64_t size)
{
    const struct contents key = {.first_block = first_block, .size = size};

    return bsearch(&key, list->items, list->count, sizeof key, compare_contents);
}

static int count_names(const struct sm_checker *checker, contents_list *list,
                       struct supermini_error *err)
{
    struct sm_record record;
    struct dir_entry entry;

    array_sort(list, compare_contents);
    for (size_t i = 0; i < checker->folders.count; i++) {
        struct inode *folder = checker->folders.items[i].inode;

        if (!sm_directory_load(folder, err))
            return -1;
        for (uint64_t cursor = 0; sm_next_record(folder, &cursor, &record, &entry);) {
            struct contents *contents = find_contents(list, entry.first_block, entry.size);

            if (contents && record.type == SM_RECORD_ENTRY && entry.kind == SUPERMINI_FILE)
                contents->names++;
        }
        if (!folder->dirty)
            sm_directory_unload(folder);
    }
    return 0;
}

/* A file is never truncated for lack of room; at most it loses one of two names. */
static int do_without_copy(struct sm_checker *checker, const struct sm_item *item,
                           const contents_list *uncopied, struct supermini_error *err)
{
    struct contents *contents =
        find_contents(uncopied, item->inode->first_block, item->inode->size);

    if (!contents || contents->names < 2 || item->inode->home || sm_inode(item->inode)->map) {
        sm_leave_unrepaired(checker, item);
        return 0;
    }
    contents->names--;
    sm_report(checker, item->folder, item->name, "remove this second name",
              "there is no room for a copy");
    sm_chain_destroy(&sm_inode(item->inode)->chain);
    return run_operation(checker->audit.fs, dentry_unlink(inode_dentry(item->inode), err), err);
}

static int give_copies(const struct sm_checker *checker, contents_list *uncopied,
                       struct supermini_error *err)
{
    for (size_t i = 0; i < checker->cross_linked.count; i++) {
        struct sm_item *item = &checker->cross_linked.items[i];
        const struct contents contents = {.first_block = item->inode->first_block,
                                          .size = item->inode->size};

        item->has_own_copy = give_own_copy(item->inode, err) == 0;
        if (!item->has_own_copy &&
            (!fs_lacks_room(checker->audit.fs, err) || array_push(uncopied, contents, err) < 0))
            return -1;
    }
    return uncopied->count > 0 ? count_names(checker, uncopied, err) : 0;
}

/* All copies are made first, because removing an entry may lead to a commit. */
int sm_copy_cross_linked(struct sm_checker *checker, struct supermini_error *err)
{
    const sm_items *cross_linked = &checker->cross_linked;
    contents_list uncopied = {0};
    int result = give_copies(checker, &uncopied, err);

    for (size_t i = 0; result == 0 && i < cross_linked->count; i++)
        if (!cross_linked->items[i].has_own_copy)
            result = do_without_copy(checker, &cross_linked->items[i], &uncopied, err);
    free(uncopied.items);
    return result;
}
