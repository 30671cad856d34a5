#include "fs/formats/bsfs/core/directory.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/bsfs/core/inodes.h"
#include "fs/formats/bsfs/core/positions.h"
#include "fs/formats/bsfs/core/room.h"
#include "fs/formats/bsfs/core/spans.h"

int bsfs_check_name(const struct inode *directory, const char *name, struct supermini_error *err)
{
    (void)directory;
    return strlen(name) > BSFS_NAME_MAX
               ? fail(err, ENAMETOOLONG, "a name on bsfs has at most %d bytes", BSFS_NAME_MAX)
               : 0;
}

static int describe(struct fs *fs, const struct bsfs_entry *stored, uint64_t position,
                    struct dir_entry *entry, struct supermini_error *err)
{
    struct bsfs_inode record;

    if (!bsfs_name_is_valid(stored->name))
        return fail_damaged(err, "the entry has an invalid name");
    if (bsfs_get_inode(fs, stored->inode, &record, err) < 0)
        return -1;
    bsfs_describe(&record, entry);
    entry->position = position;
    memcpy(entry->name, stored->name, strlen(stored->name) + 1);
    return 0;
}

int bsfs_find(struct inode *directory, const char *name, struct dir_entry *entry,
              struct supermini_error *err)
{
    struct bsfs_entry stored;
    uint64_t position;
    const int found = strlen(name) > BSFS_NAME_MAX
                          ? 0
                          : bsfs_find_entry(bsfs_tree_of(directory), name, &stored, err);

    if (found <= 0)
        return found;
    return bsfs_position_of(directory, name, &position, err) < 0 ||
                   describe(directory->fs, &stored, position, entry, err) < 0
               ? -1
               : 1;
}

enum next_result bsfs_next(struct inode *directory, uint64_t *cursor, struct dir_entry *entry,
                           struct supermini_error *err)
{
    struct bsfs_entry stored;

    do {
        const int found = bsfs_position_seek(directory, cursor, &stored, err);

        if (found <= 0)
            return found < 0 ? NEXT_FAILED : NEXT_END;
        ++*cursor;
    } while (name_is_dot(stored.name, strlen(stored.name)));
    if (describe(directory->fs, &stored, *cursor - 1, entry, err) == 0)
        return NEXT_ENTRY;
    if (err->code != EUCLEAN)
        return NEXT_FAILED;
    error_prefix(err, stored.name);
    return NEXT_BROKEN;
}

static int store(struct inode *inode, struct supermini_error *err)
{
    struct bsfs_inode record;

    if (bsfs_get_inode(inode->fs, (uint32_t)inode->disk_number, &record, err) < 0)
        return -1;
    bsfs_fill_record(&record, inode);
    return bsfs_put_inode(inode->fs, &record, err);
}

static int note_tree_change(struct inode *directory, struct supermini_error *err)
{
    bsfs_storage_forget(directory);
    return store(directory, err);
}

static int put_entry(struct inode *directory, const char *name, const struct inode *inode,
                     struct supermini_error *err)
{
    if (bsfs_put_entry(bsfs_tree_of(directory), name, (uint32_t)inode->disk_number,
                       inode_is_directory(inode) ? BSFS_DIRECTORY : BSFS_FILE, err) < 0)
        return -1;
    return note_tree_change(directory, err);
}

static int point_at(struct inode *directory, const char *name, struct inode *inode,
                    struct supermini_error *err)
{
    if (put_entry(directory, name, inode, err) < 0)
        return -1;
    if (!inode_is_directory(inode))
        return 0;
    number_map_destroy(&bsfs_volume(inode->fs)->folders);
    return put_entry(inode, ".", inode, err) < 0 ? -1 : put_entry(inode, "..", directory, err);
}

static bool has_record(const struct inode *inode)
{
    return inode_parent(inode) && !bsfs_is_trash(inode_parent(inode));
}

/* Gives a new or restored inode a record in the inode tree; one that is being renamed keeps its
 * own. A recovery entry keeps no times, so a restored file gets the current time. */
static int create_record(struct inode *inode, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    struct bsfs_inode record = {.created = bsfs_time(fs_now(fs).seconds)};
    struct bsfs_inode former = {0};

    if (has_record(inode)) {
        bsfs_volume(fs)->being_renamed = (uint32_t)inode->disk_number;
        return 0;
    }
    if (inode_parent(inode)) {
        if (bsfs_read_record(inode, &former, err) < 0 || bsfs_copy_slots(inode, &former, err) < 0)
            return -1;
        inode->attributes.atime = inode->attributes.mtime = inode->attributes.ctime = fs_now(fs);
    }
    if (bsfs_take_number(fs, former.number, &record.number, err) < 0)
        return -1;
    inode->disk_number = record.number;
    inode->number = inode_parent(inode) ? inode->number : record.number;
    bsfs_fill_record(&record, inode);
    return bsfs_put_inode(fs, &record, err);
}

/* Removes a record from the inode tree. The blocks stay with the inode in memory. */
static int remove_record(struct inode *directory, uint64_t position, uint32_t number,
                         struct supermini_error *err)
{
    struct fs *fs = directory->fs;
    const struct dentry *dentry = dentry_cached(directory, position);
    struct bsfs_inode record;

    if (bsfs_get_inode(fs, number, &record, err) < 0 ||
        (dentry && bsfs_copy_slots(dentry->inode, &record, err) < 0))
        return -1;
    if (record.type == BSFS_DIRECTORY)
        number_map_destroy(&bsfs_volume(fs)->folders);
    return btree_remove(bsfs_inode_tree(fs), btree_number(number), err);
}

int bsfs_insert(struct inode *directory, const char *name, struct inode *inode, uint64_t *position,
                struct supermini_error *err)
{
    struct fs *fs = inode->fs;

    if (bsfs_check_name(directory, name, err) < 0 ||
        (!has_record(inode) && bsfs_require_number(fs, err) < 0) ||
        bsfs_make_room_for_names(fs, 1, err) < 0 ||
        bsfs_position_of(directory, name, position, err) < 0)
        return -1;
    return fs_all_or_nothing(
        fs, create_record(inode, err) < 0 ? -1 : point_at(directory, name, inode, err), err);
}

static int entry_at(struct inode *directory, uint64_t position, struct bsfs_entry *entry,
                    struct supermini_error *err)
{
    uint64_t found_at = position;
    const int found = bsfs_position_seek(directory, &found_at, entry, err);

    if (found < 0)
        return -1;
    return found && found_at == position ? 0 : fail_code(err, ENOENT);
}

static int reassign(struct inode *directory, uint64_t position, const struct bsfs_entry *entry,
                    struct inode *inode, struct supermini_error *err)
{
    const bool is_exchanged = inode_is_at(inode, directory, position);

    if (entry->inode == inode->disk_number)
        return store(inode, err);
    if (!is_exchanged && (remove_record(directory, position, entry->inode, err) < 0 ||
                          create_record(inode, err) < 0))
        return -1;
    return point_at(directory, entry->name, inode, err);
}

int bsfs_assign(struct inode *directory, uint64_t position, struct inode *inode,
                struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    struct bsfs_entry entry;

    if (!directory)
        return fs_all_or_nothing(fs, store(inode, err), err);
    if (entry_at(directory, position, &entry, err) < 0 ||
        (!has_record(inode) && bsfs_require_number(fs, err) < 0))
        return -1;
    return fs_all_or_nothing(fs, reassign(directory, position, &entry, inode, err), err);
}

int bsfs_remove(struct inode *directory, uint64_t position, struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(directory->fs);
    const uint32_t renamed = volume->being_renamed;
    struct bsfs_entry entry;

    volume->being_renamed = 0;
    if (entry_at(directory, position, &entry, err) < 0 ||
        (entry.inode != renamed && remove_record(directory, position, entry.inode, err) < 0) ||
        btree_remove(bsfs_tree_of(directory), bsfs_name_key(entry.name), err) < 0)
        return -1;
    return note_tree_change(directory, err);
}
