#include "fs/formats/supermini/core/homes.h"

#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/places.h"
#include "fs/formats/supermini/core/xattr_sets.h"

/* If fsck has to show the table to users, its files stay private. */
static const struct credentials keeper = {.umask = 077};

struct inode *sm_open_home(struct fs *fs, uint64_t number, enum sm_tag tag,
                           struct supermini_error *err)
{
    AUTO_INODE struct inode *bucket =
        sm_descend(sm_descend(sm_open_system(fs, err), SM_TABLE_NAME, err),
                   sm_numeral(number / SM_HOMES_PER_BUCKET).text, err);
    struct dir_entry entry;
    const int found = bucket                ? sm_find(bucket, sm_numeral(number).text, &entry, err)
                      : err->code == ENOENT ? 0
                                            : -1;
    const bool is_home = found > 0 && entry.role == ROLE_HOME && entry.disk_number == number;
    struct inode *inode = is_home ? inode_get(bucket, &entry, err) : NULL;

    if (found < 0 ||
        (is_home && (!inode || sm_extra(inode)->is_xattr_set == (tag == SM_TAG_XATTRS))))
        return inode;
    inode_put(inode);
    (void)fail_damaged(err, "inode %" PRIu64 " is missing", number);
    return NULL;
}

struct inode *sm_follow(struct fs *fs, uint64_t number, struct supermini_error *err)
{
    return sm_open_home(fs, number, SM_TAG_HOME, err);
}

int sm_unsettle(struct inode *inode, struct supermini_error *err)
{
    struct sm_extra *extra = sm_extra(inode);

    if (!extra || extra->is_unsettled || inode->fs->checking)
        return 0;
    if (fs_all_or_nothing(inode->fs, array_push(&sm_volume(inode->fs)->unsettled, inode, err),
                          err) < 0)
        return -1;
    inode_hold(inode);
    extra->is_unsettled = true;
    return 0;
}

int sm_add_home(struct inode *inode, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    const struct sm_numeral name = sm_numeral(inode->disk_number);
    const struct sm_extra *extra = sm_need_extra(inode, err);
    AUTO_INODE struct inode *bucket =
        extra ? sm_descend_or_add(
                    sm_descend_or_add(sm_open_system(fs, err), SM_TABLE_NAME, &keeper, err),
                    sm_numeral(inode->disk_number / SM_HOMES_PER_BUCKET).text, &keeper, err)
              : NULL;
    struct dir_entry entry;
    const int taken = bucket ? sm_find(bucket, name.text, &entry, err) : -1;
    uint64_t position;

    if (taken != 0)
        return taken < 0 ? -1 : fail_damaged(err, "two files have the number %s", name.text);
    if (sm_take_slots(bucket, name.text, SM_HOME_SLOTS + extra->unknown.slots, &position, err) <
            0 ||
        fs_all_or_nothing(fs, inode_add_home(inode, bucket, position, err), err) < 0)
        return -1;
    inode->links = (uint32_t)min_u64(inode->links, extra->names);
    sm_store_inode(bucket, position, name.text, inode);
    return sm_unsettle(inode, err);
}

uint64_t sm_store_link(struct inode *parent, uint64_t position, const char *name,
                       const struct inode *inode, bool is_shown)
{
    const struct sm_head head = sm_inode_head(inode);

    return sm_store_record(
        parent, position, is_shown ? &head : NULL, name,
        &(struct sm_inode_record){.tag = SM_TAG_LINK, .number = inode->disk_number});
}

int sm_count_link(struct inode *inode, const struct inode *parent, uint64_t position, bool is_added,
                  struct supermini_error *err)
{
    struct sm_extra *extra = sm_extra(inode);

    if (inode->fs->checking)
        return 0;
    extra->names = is_added ? extra->names + 1 : extra->names - (extra->names > 0);
    if (!sm_is_bucket(parent)) {
        inode->links = is_added ? inode->links + 1 : inode->links - (inode->links > 0);
        extra->places.directory ^= parent->first_block;
        extra->places.position ^= position;
        extra->is_shown = false;
    }
    inode->links = (uint32_t)min_u64(inode->links, extra->names);
    return sm_unsettle(inode, err);
}

int sm_share(struct inode *file, struct supermini_error *err)
{
    const struct dentry *name = inode_dentry(file);
    struct sm_record record;
    struct dir_entry entry;

    if (file->home)
        return 0;
    if (name && sm_read_entry(name->directory, name->position, &record, &entry, err) < 0)
        return -1;
    if (name && !record.inode.tag)
        return fail(err, ENOSPC, "no space left on the volume for the file's record");
    if (sm_add_home(file, err) < 0)
        return -1;
    if (!name)
        return 0;
    sm_vacate(name->directory,
              sm_store_link(name->directory, name->position, entry.name, file, false), record.end);
    return sm_count_link(file, name->directory, name->position, true, err);
}

/* Shows the file to a plain reader under its only name, as it is now; or hides it there. */
static int show(struct inode *file, bool is_shown, struct supermini_error *err)
{
    struct sm_extra *extra = sm_extra(file);
    const struct sm_head head = sm_inode_head(file);
    AUTO_INODE struct inode *directory = sm_directory_at(file->fs, extra->places.directory, err);
    struct sm_record record;
    struct dir_entry entry;

    if (!directory || !sm_directory_load(directory, err))
        return -1;
    if (extra->places.position >= sm_inode(directory)->directory->slots ||
        sm_read_entry(directory, extra->places.position, &record, &entry, err) < 0 ||
        entry.role != ROLE_LINK || entry.disk_number != file->disk_number)
        return fail_damaged(err, "the name of inode %" PRIu64 " is not where it should be",
                            file->disk_number);
    sm_store_record(directory, entry.position, is_shown ? &head : NULL, entry.name, &record.inode);
    extra->is_shown = is_shown;
    return 0;
}

int sm_prepare_name(struct inode *inode, struct supermini_error *err)
{
    struct sm_extra *extra = sm_extra(inode);
    struct inode *set = extra ? extra->xattr_set : NULL;

    if (inode->fs->checking)
        return 0;
    if ((set && sm_share(set, err) < 0) || (sm_is_sparse(inode) && sm_share(inode, err) < 0))
        return -1;
    if (!extra || !extra->is_shown)
        return 0;
    return sm_unsettle(inode, err) < 0 ? -1 : show(inode, false, err);
}

/* Removes a home, and then the directories of the table that have become empty. */
static int remove_home(struct inode *inode, struct supermini_error *err)
{
    AUTO_INODE struct inode *bucket = inode_hold(inode->home->directory);
    AUTO_INODE struct inode *table =
        inode_hold(sm_is_bucket(bucket) ? inode_parent(bucket) : bucket);

    sm_extra(inode)->is_shown = false;
    if (dentry_unlink(inode->home, err) < 0)
        return -1;
    if (table == bucket || sm_names(bucket)->count > 0)
        return 0;
    if (dentry_unlink(inode_dentry(bucket), err) < 0)
        return -1;
    return sm_names(table)->count > 0 ? 0 : dentry_unlink(inode_dentry(table), err);
}

/* A wrong count must not free a file that is known to have a name. */
static bool is_unused(const struct inode *inode)
{
    if (sm_extra(inode)->names > 0)
        return false;
    for (const struct dentry *dentry = inode->dentries; dentry; dentry = dentry->next)
        if (dentry->directory && dentry != inode->home)
            return false;
    return true;
}

/* If damage keeps the name from being found, the file stays as it is shown until fsck runs. */
static int settle_home(struct inode *inode, struct supermini_error *err)
{
    const struct sm_extra *extra = sm_extra(inode);
    const bool is_shown = inode->links == 1 && !sm_is_sparse(inode);

    if (is_unused(inode))
        return remove_home(inode, err);
    if ((is_shown || extra->is_shown) && show(inode, is_shown, err) < 0 && error_is_transient(err))
        return -1;
    sm_store_entry(inode->home->directory, inode->home->position, inode);
    return 0;
}

/* Files come first, since they change the counts of the sets, and add those to the list. */
static int settle_all(struct fs *fs, bool sets, struct supermini_error *err)
{
    const struct sm_volume *volume = sm_volume(fs);

    for (size_t i = 0; i < volume->unsettled.count; i++) {
        struct inode *inode = volume->unsettled.items[i];

        if (sm_extra(inode)->is_xattr_set == sets &&
            ((inode->home && settle_home(inode, err) < 0) || sm_count_xattrs(inode, err) < 0))
            return -1;
    }
    return 0;
}

int sm_settle(struct fs *fs, struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);
    const bool failed = settle_all(fs, false, err) < 0 || settle_all(fs, true, err) < 0;

    while (volume->unsettled.count > 0) {
        struct inode *inode = volume->unsettled.items[--volume->unsettled.count];

        sm_extra(inode)->is_unsettled = false;
        inode_put(inode);
    }
    return failed ? -1 : 0;
}
