#include "fs/vfs/dentry.h"

#include <search.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/vfs/name_map.h"

static int compare_positions(const void *left, const void *right)
{
    return compare_u64(((const struct dentry *)left)->position,
                       ((const struct dentry *)right)->position);
}

struct dentry *dentry_cached(const struct inode *directory, uint64_t position)
{
    const struct dentry key = {.position = position};
    struct dentry *const *known = tfind(&key, &directory->children, compare_positions);

    return known ? *known : NULL;
}

int dentry_attach(struct dentry *dentry, struct inode *directory, uint64_t position,
                  struct supermini_error *err)
{
    dentry->position = position;
    if (!tsearch(dentry, &directory->children, compare_positions))
        return fail_code(err, ENOMEM);
    if (!inode_has_name(dentry->inode))
        TAILQ_REMOVE(&directory->fs->orphans, dentry->inode, orphan_link);
    dentry->directory = inode_hold(directory);
    return 0;
}

struct inode *dentry_detach(struct dentry *dentry)
{
    struct inode *directory = dentry->directory;

    if (!directory)
        return NULL;
    tdelete(dentry, &directory->children, compare_positions);
    dentry->directory = NULL;
    if (dentry == dentry->inode->home)
        dentry->inode->home = NULL;
    if (!inode_has_name(dentry->inode))
        TAILQ_INSERT_TAIL(&directory->fs->orphans, dentry->inode, orphan_link);
    return directory;
}

/* Returns a new dentry of the inode, in no directory; or NULL. */
static struct dentry *new_dentry(struct inode *inode, struct supermini_error *err)
{

    struct dentry *dentry = allocated(malloc(sizeof *dentry), err);

    if (!dentry)
        return NULL;
    *dentry = (struct dentry){.inode = inode, .next = inode->dentries};
    return inode->dentries = dentry;
}

/* Reuses the latest if it is free. A lookup must not, since a walk may be about to visit it. */
static struct dentry *spare_dentry(struct inode *inode, struct supermini_error *err)
{
    if (!inode->dentries || inode->dentries->directory)
        return new_dentry(inode, err);
    inode->dentries->is_retained = false;
    return inode->dentries;
}

/* Directories with numbers may all have the first block 0, which is none. */
static bool leads_to(const struct dir_entry *entry, const struct inode *directory)
{
    return directory->first_block == entry->first_block &&
           (entry->first_block || !entry->disk_number ||
            directory->disk_number == entry->disk_number);
}

static int check_no_cycle(const struct inode *directory, const struct dir_entry *entry,
                          struct supermini_error *err)
{
    for (; directory && entry->kind == SUPERMINI_DIRECTORY; directory = inode_parent(directory))
        if (leads_to(entry, directory))
            return fail_damaged_for(err, format_checker(directory->fs->format),
                                    "a directory contains itself");
    return 0;
}

struct inode *inode_get(struct inode *directory, const struct dir_entry *entry,
                        struct supermini_error *err)
{
    struct dentry *dentry = dentry_cached(directory, entry->position);

    if (dentry)
        return inode_hold(dentry->inode);
    /* fsck finds a cycle by its claims, which costs no walk for each directory of a deep tree. */
    if (!directory->fs->checking && check_no_cycle(directory, entry, err) < 0)
        return NULL;

    struct fs *fs = directory->fs;
    struct inode *inode = entry->role == ROLE_LINK ? fs->format->follow(fs, entry->disk_number, err)
                                                   : inode_load(fs, entry, err);
    const bool has_extra = entry->has_extra || entry->role == ROLE_HOME;

    if (inode && (!has_extra || fs->format->load(inode, directory, entry, err) == 0))
        dentry = new_dentry(inode, err);
    if (dentry && dentry_attach(dentry, directory, entry->position, err) == 0) {
        inode->home = entry->role == ROLE_HOME ? dentry : inode->home;
        return inode;
    }
    /* Its entry is still there, so it must not take the file's storage along as an orphan does. */
    if (inode && !inode_has_name(inode))
        inode->first_block = 0;
    inode_put(inode);
    return NULL;
}

int dentry_read(const struct dentry *dentry, struct dir_entry *entry, struct supermini_error *err)
{
    const struct format *format = dentry->directory->fs->format;
    const enum next_result next =
        format->next(dentry->directory, &(uint64_t){dentry->position}, entry, err);

    if (next == NEXT_END || (next == NEXT_ENTRY && entry->position != dentry->position))
        return fail_code(err, ENOENT);
    return next == NEXT_ENTRY ? 0 : -1;
}

struct inode *inode_at(struct inode *directory, uint64_t position, struct supermini_error *err)
{
    const struct dentry wanted = {.directory = directory, .position = position};
    struct dir_entry entry;

    return dentry_read(&wanted, &entry, err) < 0 ? NULL : inode_get(directory, &entry, err);
}

int inode_find(struct inode *directory, const char *name, struct inode **inode,
               struct dentry **dentry, struct supermini_error *err)
{
    struct dir_entry entry;
    const int found = directory->fs->format->find(directory, name, &entry, err);

    *inode = found > 0 ? inode_get(directory, &entry, err) : NULL;
    if (dentry)
        *dentry = *inode ? dentry_cached(directory, entry.position) : NULL;
    return found == 0 || *inode ? 0 : -1;
}

int dentry_remove_after_commit(struct inode *directory, uint64_t position,
                               struct supermini_error *err)
{
    if (array_push(&directory->fs->removals, ((struct entry_place){directory, position}), err) < 0)
        return -1;
    inode_hold(directory);
    return 0;
}

/* The format has made the dentry's new entry. Makes memory agree, and drops the old entry. */
static int follow_entry(struct dentry *dentry, struct entry_place to, struct dentry *replaced,
                        struct supermini_error *err)
{
    struct fs *fs = to.directory->fs;
    const bool may_go_at_once = inode_is_fresh(dentry->inode) || fs_has(fs, FS_CAP_ATOMIC_COMMITS);
    const uint64_t old_position = dentry->position;
    AUTO_INODE struct inode *old_directory = dentry_detach(dentry);

    if (replaced) {
        /* The inode now stands for whatever the medium has under this name. */
        if (!inode_is_fresh(replaced->inode))
            dentry->inode->born = 0;
        inode_put(dentry_detach(replaced));
        name_map_update(replaced);
    }
    if (dentry_attach(dentry, to.directory, to.position, err) < 0)
        return -1;
    name_map_update(dentry);
    if (!old_directory)
        return 0;
    return (may_go_at_once ? fs->format->remove : dentry_remove_after_commit)(old_directory,
                                                                              old_position, err);
}

int dentry_move(struct dentry *dentry, struct inode *directory, const char *name,
                struct dentry *replaced, struct supermini_error *err)
{
    struct fs *fs = directory->fs;
    struct entry_place to = {directory, replaced ? replaced->position : 0};

    if (replaced ? fs->format->assign(directory, to.position, dentry->inode, err) < 0
                 : fs->format->insert(directory, name, dentry->inode, &to.position, err) < 0)
        return -1;
    operation_note_change(fs);
    return fs_all_or_nothing(fs, follow_entry(dentry, to, replaced, err), err);
}

int inode_link(struct inode *inode, struct inode *directory, const char *name,
               struct dentry *replaced, struct supermini_error *err)
{
    struct dentry *dentry = spare_dentry(inode, err);

    return dentry ? dentry_move(dentry, directory, name, replaced, err) : -1;
}

int inode_add_home(struct inode *inode, struct inode *directory, uint64_t position,
                   struct supermini_error *err)
{
    struct dentry *dentry = new_dentry(inode, err);

    if (!dentry || dentry_attach(dentry, directory, position, err) < 0)
        return -1;
    inode->home = dentry;
    return 0;
}

int dentry_unlink(struct dentry *dentry, struct supermini_error *err)
{
    struct fs *fs = dentry->directory->fs;

    if (fs->format->remove(dentry->directory, dentry->position, err) < 0)
        return -1;
    operation_note_change(fs);
    inode_put(dentry_detach(dentry));
    name_map_update(dentry);
    return 0;
}

static int assign(const struct dentry *dentry, struct supermini_error *err)
{
    return dentry->directory->fs->format->assign(dentry->directory, dentry->position, dentry->inode,
                                                 err);
}

int dentry_exchange(struct dentry *a, struct dentry *b, struct supermini_error *err)
{
    /* These change nothing, but read all that the real ones will need. */
    if (inode_write(a->inode, err) < 0)
        return -1;
    operation_checkpoint(a->inode->fs);
    if (inode_write(b->inode, err) < 0)
        return -1;

    struct dentry **slot_of_a = tfind(a, &a->directory->children, compare_positions);
    struct dentry **slot_of_b = tfind(b, &b->directory->children, compare_positions);
    const struct dentry old_a = *a;

    *slot_of_a = b;
    *slot_of_b = a;
    a->directory = b->directory;
    a->position = b->position;
    b->directory = old_a.directory;
    b->position = old_a.position;
    name_map_update(a);
    name_map_update(b);
    return assign(a, err) < 0 ? -1 : assign(b, err);
}
