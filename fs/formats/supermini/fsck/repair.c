/* fsck: the repairs that need free blocks. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/supermini/fsck/checker.h"
#include "fs/vfs/commit.h"

/* Leaves room for a suffix within what host filesystems take. */
enum {
    NEW_NAME_STEM = 230
};

/* Links the inode as `wish` if that is a good name and free, else as something like it. */
static int link_under_free_name(struct inode *directory, const char *wish, struct inode *inode,
                                struct supermini_error *err)
{
    char name[NEW_NAME_STEM + 48];
    struct dir_entry entry;

    for (uint64_t attempt = !wish[0] || name_is_dot(wish, strlen(wish));; attempt++) {
        const int stem = snprintf(name, sizeof name, "%.*s", NEW_NAME_STEM, wish);

        if (attempt > 0)
            snprintf(name + stem, sizeof name - (size_t)stem, "#%" PRIu64,
                     inode->first_block + attempt - 1);
        for (char *slash = name; (slash = strchr(slash, '/'));)
            *slash = '_';

        const int taken = sm_find(directory, name, &entry, err);

        if (taken <= 0)
            return taken < 0 ? -1 : audit_link(inode, directory, name, NULL, err);
    }
}

/* It is the root's owner's alone, since nobody knows who may see what was lost. */
static struct inode *make_private(struct inode *inode)
{
    const struct supermini_attributes *root = &inode->fs->root->attributes;
    const struct supermini_time now = fs_now(inode->fs);

    inode->attributes = (struct supermini_attributes){
        .mode = inode_is_directory(inode) ? S_IFDIR | 0700 : S_IFREG | 0600,
        .uid = root->uid,
        .gid = root->gid,
        .atime = now,
        .mtime = now,
        .ctime = now};
    return inode;
}

/* The root stands in when the name is a file's, or there is no room for a directory. */
static struct inode *open_lost_and_found(struct fs *fs, struct supermini_error *err)
{
    struct inode *inode;

    if (inode_find(fs->root, LOST_AND_FOUND, &inode, NULL, err) < 0)
        return NULL;
    if (inode && inode_is_directory(inode))
        return inode;
    if (!inode) {
        inode = audit_create(fs, SUPERMINI_DIRECTORY, (struct size_hint){0}, err);
        if (inode && audit_link(make_private(inode), fs->root, LOST_AND_FOUND, NULL, err) == 0)
            return inode;
    }
    inode_put(inode);
    return inode_hold(fs->root);
}

/* The next directory of the tree, for when the last had no slot left and could not grow. */
static struct inode *next_home(const struct sm_checker *checker, size_t *next)
{
    while (*next < checker->folders.count) {
        const struct sm_item *folder = &checker->folders.items[(*next)++];

        if (!folder->is_system && inode_is_within(folder->inode, checker->audit.fs->root))
            return folder->inode;
    }
    return NULL;
}

/* An orphan that stayed without a name would be freed as a leak by the next check, so without
 * room for every one there is no repair at all. */
static int link_orphans(struct sm_checker *checker, struct supermini_error *err)
{
    if (checker->orphans.count == 0)
        return 0;

    AUTO_INODE struct inode *first_home = open_lost_and_found(checker->audit.fs, err);
    struct inode *home = first_home;

    for (size_t i = 0, next = 0; home && i < checker->orphans.count;) {
        const struct sm_item *orphan = &checker->orphans.items[i];

        if (link_under_free_name(home, orphan->name, make_private(orphan->inode), err) == 0)
            i++;
        else if (!fs_lacks_room(checker->audit.fs, err))
            return -1;
        else if (!(home = next_home(checker, &next)))
            return fail_no_room_for_orphans(err);
    }
    return home ? 0 : -1;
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

/* Orphans come before renames: a rename commits, and once the damage that cut them off is gone
 * from the medium, no later run would look for them. */
int sm_repair(struct sm_checker *checker, struct supermini_error *err)
{
    if (sm_separate_files(checker, err) < 0 || link_orphans(checker, err) < 0 ||
        rename_entries(checker, err) < 0)
        return -1;
    return fs_commit(checker->audit.fs, err);
}
