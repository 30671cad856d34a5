/* fsck: the repairs that need free blocks. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/name.h"
#include "fs/formats/supermini/core/homes.h"
#include "fs/formats/supermini/fsck/checker.h"
#include "fs/vfs/commit.h"

/* A new name is cut to this length, so that it still fits a host filesystem with its suffix. */
enum {
    NEW_NAME_STEM = 230,
    NEW_NAME_SIZE = NEW_NAME_STEM + 48,
};

/* Chooses `wish` if that name is valid and unused, and else a similar one that ends in a number. */
static int find_free_name(struct inode *directory, const char *wish, uint64_t number,
                          char name[NEW_NAME_SIZE], struct supermini_error *err)
{
    struct dir_entry entry;

    for (uint64_t attempt = !wish[0] || name_is_dot(wish, strlen(wish));; attempt++) {
        const int stem = snprintf(name, NEW_NAME_SIZE, "%.*s", NEW_NAME_STEM, wish);

        if (attempt > 0)
            snprintf(name + stem, NEW_NAME_SIZE - (size_t)stem, "#%" PRIu64, number + attempt - 1);
        for (char *slash = name; (slash = strchr(slash, '/'));)
            *slash = '_';

        const int taken = sm_find(directory, name, &entry, err);

        if (taken <= 0)
            return taken;
    }
}

static int link_under_free_name(struct inode *directory, const char *wish, struct inode *inode,
                                struct supermini_error *err)
{
    char name[NEW_NAME_SIZE];

    return find_free_name(directory, wish, inode->first_block, name, err) < 0
               ? -1
               : audit_link(inode, directory, name, NULL, err);
}

static int link_orphan(struct inode *orphan, struct inode *home, struct supermini_error *err)
{
    char name[24];

    snprintf(name, sizeof name, "#%" PRIu64, orphan->first_block);
    return link_under_free_name(home, name, orphan, err);
}

static int rename_entries(struct sm_checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->misnamed.count; i++) {
        const struct sm_item *item = &checker->misnamed.items[i];

        if (!inode_parent(item->inode) ||
            link_under_free_name(inode_parent(item->inode), item->name, item->inode, err) == 0)
            continue;
        if (!fs_lacks_room(checker->audit.fs, err))
            return -1;
        sm_leave_unrepaired(checker, item);
    }
    return 0;
}

/* The next check counts the link, and shows it to a plain reader if it is the only one. */
static int add_link(struct inode *directory, const char *wish, uint64_t number,
                    struct supermini_error *err)
{
    char name[NEW_NAME_SIZE];
    uint64_t position;

    if (find_free_name(directory, wish, number, name, err) < 0 ||
        sm_take_slots(directory, name, SM_INODE_SLOTS, &position, err) < 0)
        return -1;
    sm_store_record(directory, position, NULL, name,
                    &(struct sm_inode_record){.tag = SM_TAG_LINK, .number = number});
    return 0;
}

static int rename_link(struct inode *directory, const struct dir_entry *link,
                       struct supermini_error *err)
{
    return add_link(directory, link->name, link->disk_number, err) < 0
               ? -1
               : dentry_remove_after_commit(directory, link->position, err);
}

static int move_home(struct inode *inode, struct supermini_error *err)
{
    struct dentry *old = inode->home;

    if (sm_add_home(inode, err) < 0 ||
        dentry_remove_after_commit(old->directory, old->position, err) < 0)
        return -1;
    inode_put(dentry_detach(old));
    return 0;
}

static int name_home(struct fs *fs, uint64_t number, struct supermini_error *err)
{
    AUTO_INODE struct inode *directory = audit_open_lost_and_found(fs, (struct size_hint){0}, err);

    return directory ? run_operation(fs, add_link(directory, "", number, err), err) : -1;
}

/* The home of a sparse file shows no size, so the file becomes as long as its chain. */
static int leave_table(struct inode *inode, struct supermini_error *err)
{
    AUTO_INODE struct inode *directory =
        audit_open_lost_and_found(inode->fs, (struct size_hint){0}, err);

    if (!directory || !sm_inode_load(inode, err))
        return -1;
    if (inode->size == 0 && !inode_is_directory(inode))
        inode->size = sm_chain_capacity(inode->fs, &sm_inode(inode)->chain);
    return link_under_free_name(directory, "", inode, err);
}

static int carry_out(struct inode *parent, const struct sm_task *task,
                     const struct dir_entry *entry, struct supermini_error *err)
{
    struct fs *fs = parent->fs;

    if (task->kind == SM_NAME_HOME)
        return name_home(fs, entry->disk_number, err);
    if (task->kind == SM_RENAME_LINK)
        return run_operation(fs, rename_link(parent, entry, err), err);

    AUTO_INODE struct inode *inode = inode_get(parent, entry, err);

    if (!inode)
        return -1;
    if (task->kind == SM_LEAVE_TABLE)
        return leave_table(inode, err);
    return task->kind == SM_ADOPT ? audit_link(inode, parent, entry->name, NULL, err)
                                  : run_operation(fs, move_home(inode, err), err);
}

/* An entry that moves takes two commits, which all of them share. */
static int carry_out_tasks(struct sm_checker *checker, struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;
    struct sm_record record;
    struct dir_entry entry;
    int result = 0;

    fs->batches_removals = true;
    for (size_t i = 0; result == 0 && i < checker->tasks.count; i++) {
        const struct sm_task *task = &checker->tasks.items[i];
        struct inode *parent = checker->folders.items[task->folder].inode;

        result = sm_read_entry(parent, task->position, &record, &entry, err);
        if (result == 0 && carry_out(parent, task, &entry, err) < 0) {
            result = fs_lacks_room(fs, err) ? 0 : -1;
            if (result == 0)
                sm_leave_unrepaired(checker,
                                    &(struct sm_item){.folder = task->folder, .name = entry.name});
        }
    }
    fs->batches_removals = false;
    return fs_finish_removals(fs, result < 0 ? &(struct supermini_error){0} : err) < 0 ? -1
                                                                                       : result;
}

/* Orphans are linked before entries are renamed, because a rename leads to a commit. Once the
 * damage that cut off the orphans is gone from the disk, no later run would look for them. */
int sm_repair(struct sm_checker *checker, struct supermini_error *err)
{
    if (sm_copy_cross_linked(checker, err) < 0 ||
        audit_link_orphans(&checker->audit, (struct size_hint){0}, link_orphan, err) < 0 ||
        rename_entries(checker, err) < 0 || carry_out_tasks(checker, err) < 0)
        return -1;
    return fs_commit(checker->audit.fs, err);
}
