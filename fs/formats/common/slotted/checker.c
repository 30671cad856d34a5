#include "fs/formats/common/slotted/checker.h"

#include <inttypes.h>
#include <stdio.h>

void slotted_name_by_number(const struct inode *directory, uint32_t number,
                            char name[SLOT_NAME_SIZE])
{
    do
        snprintf(name, SLOT_NAME_SIZE, "#%" PRIu32, number++);
    while (name_index_find(&directory_of(directory)->names, name, &(uint64_t){0}));
}

static void prepend_path_of(struct audit_path *path, const struct inode *inode)
{
    char top[SLOT_NAME_SIZE] = "";

    for (; inode_parent(inode); inode = inode_parent(inode)) {
        const struct slot slot = directory_slot(inode_parent(inode), inode_dentry(inode)->position);

        if (!audit_path_prepend(path, slot.name))
            return;
    }
    if (inode != inode->fs->root)
        snprintf(top, sizeof top, "#%" PRIu32, (uint32_t)inode->first_block);
    audit_path_prepend(path, top);
}

void slotted_report(struct slotted_checker *checker, const struct inode *inode, const char *problem,
                    const char *repair)
{
    struct audit_path path = {0};

    prepend_path_of(&path, inode);
    audit_report(&checker->audit, &path, repair, "%s", problem);
}

void slotted_report_slot(struct slotted_checker *checker, const struct inode *directory,
                         uint64_t position, const char *problem, const char *repair)
{
    const struct slot slot = directory_slot(directory, position);
    struct audit_path path = {0};

    audit_path_prepend(&path, slot.name);
    prepend_path_of(&path, directory);
    audit_report(&checker->audit, &path, repair, "%s", problem);
}

int slotted_load_blocks(struct inode *inode, struct supermini_error *err)
{
    if (storage_load(inode, ALL_BLOCKS, err))
        return 1;
    return err->code == EUCLEAN ? 0 : -1;
}

uint64_t slotted_unclaimed(const struct slotted_checker *checker, const struct inode *inode)
{
    const struct storage *storage = inode->state;

    for (size_t i = 0; i < storage->extents.list.count; i++) {
        const struct extent extent = storage->extents.list.items[i];
        const uint64_t first =
            bitmap_next(&checker->audit.claimed, true, extent.run.start, run_end(extent.run));

        if (first < run_end(extent.run))
            return extent.logical + first - extent.run.start;
    }
    return storage_blocks(storage);
}

int slotted_set_claimed(struct slotted_checker *checker, const struct inode *inode, bool claimed,
                        struct supermini_error *err)
{
    const struct storage *storage = inode->state;

    for (size_t i = 0; i < storage->extents.list.count; i++)
        if (bitmap_fill(&checker->audit.claimed, storage->extents.list.items[i].run, claimed, err) <
            0)
            return -1;
    return 0;
}
