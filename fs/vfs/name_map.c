#include "fs/vfs/name_map.h"

#include "fs/base/error.h"
#include "fs/vfs/dentry.h"

struct name {
    uint64_t number;
    uint64_t directory, position; /* the root's are 0 */
};

typedef ARRAY(struct inode *) inode_stack;
typedef ARRAY(struct name) name_list;

/* A file that gains a number on the volume goes by that one when it is next read. */
static uint64_t number_of(const struct inode *inode)
{
    return inode->disk_number ? inode->disk_number : inode->number;
}

static const struct name *name_of(const struct fs *fs, uint64_t number)
{
    return number_map_find(&fs->name_map, number);
}

static int record(struct fs *fs, struct name name, struct supermini_error *err)
{
    struct name *item = number_map_put(&fs->name_map, name.number, sizeof *item, err);

    if (!item)
        return -1;
    *item = name;
    return 0;
}

void name_map_drop(struct fs *fs)
{
    number_map_destroy(&fs->name_map);
}

/* Whether the map has the directory's entries under a number that the directory has given up. */
static bool is_renumbered(const struct inode *inode)
{
    return inode_is_directory(inode) && inode->number != number_of(inode) &&
           name_of(inode->fs, inode->number);
}

/* The hidden directories, such as the trash, are not in the map, so nothing in them is. */
void name_map_update(const struct dentry *dentry)
{
    struct fs *fs = dentry->inode->fs;
    const struct name name = {number_of(dentry->inode),
                              dentry->directory ? number_of(dentry->directory) : 0,
                              dentry->position};

    if (!name_of(fs, name.directory))
        number_map_remove(&fs->name_map, name.number);
    else if (is_renumbered(dentry->inode) || record(fs, name, &(struct supermini_error){0}) < 0)
        name_map_drop(fs);
}

static int push(inode_stack *pending, struct inode *directory, struct supermini_error *err)
{
    if (array_push(pending, directory, err) < 0)
        return -1;
    inode_hold(directory);
    directory->fs->format->prefetch(directory, 0);
    return 0;
}

/* A file's second name is skipped, which also keeps a damaged tree from being walked for ever. */
static int add_entry(struct inode *directory, const struct dir_entry *entry, inode_stack *pending,
                     struct supermini_error *err)
{
    struct fs *fs = directory->fs;
    const bool needs_inode = entry->kind == SUPERMINI_DIRECTORY || !entry->disk_number;
    AUTO_INODE struct inode *inode = needs_inode ? inode_get(directory, entry, err) : NULL;

    if (needs_inode && !inode)
        return fs_is_only_damaged(fs, err) ? 0 : -1;

    const struct name name = {inode ? number_of(inode) : entry->disk_number, number_of(directory),
                              entry->position};

    if (name_of(fs, name.number))
        return 0;
    if (record(fs, name, err) < 0)
        return -1;
    return entry->kind == SUPERMINI_DIRECTORY ? push(pending, inode, err) : 0;
}

/* What damage hides has no name to be found by. */
static int add_entries(struct inode *directory, inode_stack *pending, struct supermini_error *err)
{
    struct dir_entry entry;

    for (uint64_t cursor = 0;;) {
        const enum next_result next = directory->fs->format->next(directory, &cursor, &entry, err);

        if (next == NEXT_END)
            return 0;
        if (next == NEXT_FAILED)
            return error_is_transient(err) || !fs_is_only_damaged(directory->fs, err) ? -1 : 0;
        if (next == NEXT_ENTRY && add_entry(directory, &entry, pending, err) < 0)
            return -1;
    }
}

static int build(struct fs *fs, struct supermini_error *err)
{
    inode_stack pending = {0};
    int result = record(fs, (struct name){.number = number_of(fs->root)}, err) < 0
                     ? -1
                     : push(&pending, fs->root, err);

    while (pending.count > 0) {
        AUTO_INODE struct inode *directory = pending.items[--pending.count];

        if (result == 0)
            result = add_entries(directory, &pending, err);
    }
    free(pending.items);
    if (result < 0)
        name_map_drop(fs);
    return result;
}

/* Lists the names from the file's own up to one in the root. Returns 1, 0 if there is no way up, or
 * -1. Damage can give two directories one number, and so close a circle, which `mark` detects. */
static int trace(const struct fs *fs, uint64_t number, name_list *names,
                 struct supermini_error *err)
{
    for (uint64_t mark = 0; number != number_of(fs->root);) {
        const struct name *name = name_of(fs, number);

        if (!name || number == mark)
            return 0;
        if (array_push(names, *name, err) < 0)
            return -1;
        if (__builtin_popcountll(names->count) == 1)
            mark = number;
        number = name->directory;
    }
    return 1;
}

/* Replaces *inode, a directory, with what the name leads to; or with NULL if that is not the file.
 */
static int descend(struct inode **inode, struct name name, struct supermini_error *err)
{
    AUTO_INODE struct inode *directory = *inode;

    *inode = NULL;
    if (!inode_is_directory(directory))
        return 0;

    AUTO_INODE struct inode *found = inode_at(directory, name.position, err);

    if (!found)
        return err->code == ENOENT ? 0 : -1;
    if (number_of(found) == name.number)
        *inode = inode_hold(found);
    return 0;
}

static int find_by_name(struct fs *fs, uint64_t number, struct inode **inode,
                        struct supermini_error *err)
{
    name_list names = {0};
    int result = trace(fs, number, &names, err);

    if (result > 0)
        *inode = inode_hold(fs->root);
    while (*inode && names.count > 0)
        result = descend(inode, names.items[--names.count], err);
    free(names.items);
    return result < 0 ? -1 : 0;
}

/* A file with a home needs no map, and stays in the tree when the name in the map goes. */
static int find_by_home(struct fs *fs, uint64_t number, struct inode **inode,
                        struct supermini_error *err)
{
    if (!fs->format->follow || !fs_has(fs, FS_CAP_HARD_LINKS))
        return 0;

    AUTO_INODE struct inode *found = fs->format->follow(fs, number, err);

    if (!found)
        return error_is_transient(err) || !fs_is_only_damaged(fs, err) ? -1 : 0;
    if (!inode_is_deleted(found))
        *inode = inode_hold(found);
    return 0;
}

int inode_find_by_number(struct fs *fs, uint64_t number, struct inode **inode,
                         struct supermini_error *err)
{
    *inode = number == fs->root->number ? inode_hold(fs->root) : NULL;
    if (!*inode && find_by_home(fs, number, inode, err) < 0)
        return -1;
    if (*inode)
        return 0;
    if (!name_of(fs, number_of(fs->root)) && build(fs, err) < 0)
        return -1;
    return find_by_name(fs, number, inode, err);
}
