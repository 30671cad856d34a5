#include "fs/formats/bsfs/directory.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/bsfs/inodes.h"
#include "fs/formats/bsfs/positions.h"
#include "fs/formats/bsfs/room.h"
#include "fs/formats/bsfs/spans.h"

int bsfs_check_name(const struct node *directory, const char *name, struct supermini_error *err)
{
    (void)directory;
    return strlen(name) > BSFS_NAME_MAX
               ? fail(err, ENAMETOOLONG, "a name on bsfs has at most %d bytes", BSFS_NAME_MAX)
               : 0;
}

static int describe(struct fs *fs, const struct bsfs_entry *stored, uint64_t position,
                    struct dir_entry *entry, struct supermini_error *err)
{
    struct bsfs_inode inode;

    if (!bsfs_name_is_valid(stored->name))
        return fail_damaged(err, "the entry has an invalid name");
    if (bsfs_get_inode(fs, stored->inode, &inode, err) < 0)
        return -1;
    bsfs_describe(&inode, entry);
    entry->position = position;
    memcpy(entry->name, stored->name, strlen(stored->name) + 1);
    return 0;
}

int bsfs_find(struct node *directory, const char *name, struct dir_entry *entry,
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

enum next_result bsfs_next(struct node *directory, uint64_t *cursor, struct dir_entry *entry,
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

static int store(struct node *node, struct supermini_error *err)
{
    struct bsfs_inode inode;

    if (bsfs_get_inode(node->fs, (uint32_t)node->inode.number, &inode, err) < 0)
        return -1;
    bsfs_take_from_node(&inode, node);
    return bsfs_put_inode(node->fs, &inode, err);
}

static int note_tree_change(struct node *directory, struct supermini_error *err)
{
    bsfs_storage_forget(directory);
    return store(directory, err);
}

static int enter(struct node *directory, const char *name, const struct node *node,
                 struct supermini_error *err)
{
    if (bsfs_put_entry(bsfs_tree_of(directory), name, (uint32_t)node->inode.number,
                       node_is_directory(node) ? BSFS_DIRECTORY : BSFS_FILE, err) < 0)
        return -1;
    return note_tree_change(directory, err);
}

static int point_at(struct node *directory, const char *name, struct node *node,
                    struct supermini_error *err)
{
    if (enter(directory, name, node, err) < 0)
        return -1;
    if (!node_is_directory(node))
        return 0;
    number_map_destroy(&bsfs_volume(node->fs)->folders);
    return enter(node, ".", node, err) < 0 ? -1 : enter(node, "..", directory, err);
}

static bool has_inode(const struct node *node)
{
    return node->parent && !bsfs_is_bin(node->parent);
}

/* A recovery entry keeps no times, so a restored file's are all the present. */
static int give_inode(struct node *node, struct supermini_error *err)
{
    struct fs *fs = node->fs;
    struct bsfs_inode inode = {.created = bsfs_time(fs_now(fs).seconds)};
    struct bsfs_inode former = {0};

    if (has_inode(node)) {
        bsfs_volume(fs)->second_name = (uint32_t)node->inode.number;
        return 0;
    }
    if (node->parent) {
        if (bsfs_read_record(node, &former, err) < 0 ||
            bsfs_take_over_slots(node, &former, err) < 0)
            return -1;
        node->attributes.atime = node->attributes.mtime = node->attributes.ctime = fs_now(fs);
    }
    if (bsfs_take_number(fs, former.number, &inode.number, err) < 0)
        return -1;
    node->inode.number = inode.number;
    node->number = node->parent ? node->number : inode.number;
    bsfs_take_from_node(&inode, node);
    return bsfs_put_inode(fs, &inode, err);
}

/* Its blocks stay the node's. */
static int drop_inode(struct node *directory, uint64_t position, uint32_t number,
                      struct supermini_error *err)
{
    struct fs *fs = directory->fs;
    struct node *node = node_in_memory(directory, position);
    struct bsfs_inode inode;

    if (bsfs_get_inode(fs, number, &inode, err) < 0 ||
        (node && bsfs_take_over_slots(node, &inode, err) < 0))
        return -1;
    if (inode.type == BSFS_DIRECTORY)
        number_map_destroy(&bsfs_volume(fs)->folders);
    return btree_remove(bsfs_inode_tree(fs), btree_number(number), err);
}

int bsfs_insert(struct node *directory, const char *name, struct node *node, uint64_t *position,
                struct supermini_error *err)
{
    struct fs *fs = node->fs;

    if (bsfs_check_name(directory, name, err) < 0 ||
        (!has_inode(node) && bsfs_require_number(fs, err) < 0) ||
        bsfs_make_room_for_names(fs, 1, err) < 0 ||
        bsfs_position_of(directory, name, position, err) < 0)
        return -1;
    return bsfs_all_or_nothing(
        fs, give_inode(node, err) < 0 ? -1 : point_at(directory, name, node, err), err);
}

static int entry_at(struct node *directory, uint64_t position, struct bsfs_entry *entry,
                    struct supermini_error *err)
{
    uint64_t found_at = position;
    const int found = bsfs_position_seek(directory, &found_at, entry, err);

    if (found < 0)
        return -1;
    return found && found_at == position ? 0 : fail_code(err, ENOENT);
}

static int reassign(struct node *directory, uint64_t position, const struct bsfs_entry *entry,
                    struct node *node, struct supermini_error *err)
{
    const bool is_exchanged = node->parent == directory && node->position == position;

    if (entry->inode == node->inode.number)
        return store(node, err);
    if (!is_exchanged &&
        (drop_inode(directory, position, entry->inode, err) < 0 || give_inode(node, err) < 0))
        return -1;
    return point_at(directory, entry->name, node, err);
}

int bsfs_assign(struct node *directory, uint64_t position, struct node *node,
                struct supermini_error *err)
{
    struct fs *fs = node->fs;
    struct bsfs_entry entry;

    if (!directory)
        return bsfs_all_or_nothing(fs, store(node, err), err);
    if (entry_at(directory, position, &entry, err) < 0 ||
        (!has_inode(node) && bsfs_require_number(fs, err) < 0))
        return -1;
    return bsfs_all_or_nothing(fs, reassign(directory, position, &entry, node, err), err);
}

static int erase(struct node *directory, uint64_t position, struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(directory->fs);
    const uint32_t renamed = volume->second_name;
    struct bsfs_entry entry;

    volume->second_name = 0;
    if (entry_at(directory, position, &entry, err) < 0 ||
        (entry.inode != renamed && drop_inode(directory, position, entry.inode, err) < 0) ||
        btree_remove(bsfs_tree_of(directory), bsfs_name_key(entry.name), err) < 0)
        return -1;
    return note_tree_change(directory, err);
}

int bsfs_remove(struct node *directory, uint64_t position, struct supermini_error *err)
{
    return bsfs_all_or_nothing(directory->fs, erase(directory, position, err), err);
}
