/* fsck: the repairs that need free blocks. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/name.h"
#include "fs/formats/supermini/fsck/checker.h"
#include "fs/vfs/commit.h"

/* A new name is cut to this length, so that it still fits a host filesystem with its suffix. */
enum {
    NEW_NAME_STEM = 230
};

/* Links the inode as `wish` if that name is valid and unused, and else under a similar name. */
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

/* Orphans are linked before entries are renamed, because a rename leads to a commit. Once the
 * damage that cut off the orphans is gone from the disk, no later run would look for them. */
int sm_repair(struct sm_checker *checker, struct supermini_error *err)
{
    if (sm_copy_cross_linked(checker, err) < 0 ||
        audit_link_orphans(&checker->audit, (struct size_hint){0}, link_orphan, err) < 0 ||
        rename_entries(checker, err) < 0)
        return -1;
    return fs_commit(checker->audit.fs, err);
}
