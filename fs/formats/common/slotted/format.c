#include "fs/formats/common/slotted/format.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/common/slotted/directory.h"
#include "fs/space/enlarge.h"
#include "fs/vfs/limits.h"

int slotted_open(struct fs *fs, const struct slotted_layout *layout, size_t size,
                 struct supermini_error *err)
{
    fs->state = calloc(1, size);
    if (!fs->state)
        return fail_code(err, ENOMEM);
    slotted_volume(fs)->layout = layout;
    return format_check_length(fs_offset(fs, fs->space.blocks), device_size(fs->device), err) < 0
               ? fail_in(err, device_name(fs->device))
               : 0;
}

void slotted_close(struct fs *fs)
{
    free(fs->state);
}

static int describe(const struct inode *directory, uint64_t position, struct dir_entry *entry,
                    struct supermini_error *err)
{
    const struct slot slot = directory_slot(directory, position);
    const bool is_directory = slot.use == SLOT_DIRECTORY;
    const struct supermini_time time = {.seconds = slot.mtime};

    if (slot.use == SLOT_INVALID || !name_is_valid(slot.name, strlen(slot.name)))
        return fail_damaged(err, "the entry '%s' has an invalid %s", slot.name,
                            slot.use == SLOT_INVALID ? "type" : "name");
    if (name_index_is_duplicate(&directory_of(directory)->names, slot.name, position))
        return fail_damaged(err, "an entry has the duplicate name '%s'", slot.name);
    entry->position = position;
    entry->kind = is_directory ? SUPERMINI_DIRECTORY : SUPERMINI_FILE;
    entry->flags = 0;
    entry->attributes =
        (struct supermini_attributes){.mode = is_directory ? S_IFDIR | 0755 : S_IFREG | 0644,
                                      .atime = time,
                                      .mtime = time,
                                      .ctime = time};
    entry->has_attributes = false;
    entry->size = is_directory ? 0 : slot.size;
    entry->first_block = slot.first_block;
    entry->blocks = slot.blocks;
    entry_clear_optional(entry);
    memcpy(entry->name, slot.name, sizeof slot.name);
    return 0;
}

int slotted_find(struct inode *directory, const char *name, struct dir_entry *entry,
                 struct supermini_error *err)
{
    uint64_t position;

    if (!directory_load(directory, err))
        return -1;
    if (!name_index_find(&directory_of(directory)->names, name, &position))
        return 0;
    return describe(directory, position, entry, err) < 0 ? -1 : 1;
}

enum next_result slotted_next(struct inode *directory, uint64_t *cursor, struct dir_entry *entry,
                              struct supermini_error *err)
{
    const struct slotted_directory *loaded = directory_load(directory, err);

    if (!loaded)
        return NEXT_FAILED;
    for (*cursor = max_u64(*cursor, directory_start(directory->fs)); *cursor < loaded->slots;)
        if (directory_slot(directory, (*cursor)++).use != SLOT_FREE)
            return describe(directory, *cursor - 1, entry, err) < 0 ? NEXT_BROKEN : NEXT_ENTRY;
    return NEXT_END;
}

/* During a rename both entries are on disk for a moment. Earlier changes to the inode's blocks are
 * committed first, so that the two entries agree. */
static int prepare_link(struct inode *inode, struct supermini_error *err)
{
    if (inode_has_name(inode) && inode->dirty && !inode_is_fresh(inode) &&
        operation_require_commit(inode->fs, err) < 0)
        return -1;
    return inode_is_directory(inode) && !directory_load(inode, err) ? -1 : 0;
}

static int point_to_parent(struct inode *inode, const struct inode *directory,
                           struct supermini_error *err)
{
    if (!inode_is_directory(inode) || !slotted_layout(inode->fs)->has_dots)
        return 0;

    struct slot slot = directory_slot(inode, DOT_DOT);

    slot.first_block = directory->first_block;
    operation_note_change(inode->fs);
    return directory_update(inode, DOT_DOT, &slot, err);
}

/* The count is in the boot record, which is written along with the root. */
static void count_entries(struct fs *fs, int change)
{
    slotted_volume(fs)->entries += (uint64_t)change;
    if (slotted_layout(fs)->counts_entries)
        inode_mark_dirty(fs->root);
}

int slotted_insert(struct inode *directory, const char *name, struct inode *inode,
                   uint64_t *position, struct supermini_error *err)
{
    if (slotted_check_name(directory, name, err) < 0 || !directory_load(directory, err) ||
        prepare_link(inode, err) < 0 || directory_make_room(directory, name, position, err) < 0)
        return -1;

    struct slot slot = slot_for(inode);

    memcpy(slot.name, name, strlen(name) + 1);
    if (point_to_parent(inode, directory, err) < 0 ||
        directory_put(directory, *position, &slot, err) < 0)
        return -1;
    count_entries(inode->fs, 1);
    return 0;
}

int slotted_assign(struct inode *directory, uint64_t position, struct inode *inode,
                   struct supermini_error *err)
{
    const bool is_moving = !inode_is_at(inode, directory, position);

    if (!directory_load(directory, err) ||
        (is_moving && (prepare_link(inode, err) < 0 || point_to_parent(inode, directory, err) < 0)))
        return -1;

    const struct slot slot = slot_for(inode);

    return directory_update(directory, position, &slot, err);
}

int slotted_remove(struct inode *directory, uint64_t position, struct supermini_error *err)
{
    if (!directory_load(directory, err) || directory_erase(directory, position, err) < 0)
        return -1;
    count_entries(directory->fs, -1);
    return 0;
}

int slotted_create(struct inode *inode, struct size_hint size_hint, struct supermini_error *err)
{
    return inode_is_directory(inode) ? directory_create(inode, size_hint.names, err)
                                     : slotted_allocate(inode, size_hint.bytes, err);
}

/* Guesses that the blocks are contiguous. Reading a link takes a whole block, as it comes last. */
void slotted_prefetch(struct inode *inode, uint64_t bytes)
{
    const struct fs *fs = inode->fs;
    const struct storage *storage = inode->state;
    const uint64_t least = slotted_layout(fs)->link_size > 0;
    const uint64_t blocks = max_u64(divide_up(bytes, slotted_payload(fs)), least);

    if (inode->first_block > 0 && inode->first_block < fs->space.blocks &&
        !(storage && (storage->directory || bytes == 0)))
        device_hint(fs->device, fs_offset(fs, inode->first_block), blocks * fs->block_size);
}

/* Blocks that damage hides stay allocated, for fsck to reclaim. */
void slotted_forget(struct inode *inode, bool is_orphan)
{
    struct supermini_error err;

    if (is_orphan)
        fs_absorb(inode->fs, storage_free_blocks(inode, &err), &err);

    struct storage *storage = inode->state;

    if (slotted_volume(inode->fs)->latest_written == inode)
        slotted_volume(inode->fs)->latest_written = NULL;
    if (!storage)
        return;
    directory_free(storage->directory);
    storage_free(storage);
    inode->state = NULL;
}

int slotted_write_stage(struct inode *inode, enum stage stage, struct supermini_error *err)
{
    struct fs *fs = inode->fs;

    if (!inode_is_directory(inode))
        return slotted_write_file(inode, stage, err);
    if (inode == fs->root && stage == STAGE_LINK && slotted_layout(fs)->counts_entries &&
        slotted_layout(fs)->write_boot(fs, fs->space.blocks, err) < 0)
        return -1;
    return directory_write(inode, stage, err);
}

static bool can_move(struct inode *inode, size_t extent, uint64_t subdirectories)
{
    (void)extent;
    (void)subdirectories;
    return !inode_is_directory(inode);
}

/* Whatever the bits past the old end are, a power cut between the steps can only leak blocks. */
static int grow_volume(struct fs *fs, uint64_t blocks, const struct meter *meter,
                       struct supermini_error *err)
{
    (void)meter;
    if (slotted_layout(fs)->write_boot(fs, blocks, err) < 0 || device_flush(fs->device, err) < 0 ||
        space_grow(&fs->space, blocks, err) < 0 || space_write(&fs->space, err) < 0)
        return -1;
    return device_flush(fs->device, err);
}

const struct mover slotted_mover = {
    .joins_neighbours = true,
    .can_move = can_move,
    .move = slotted_move,
    .grow = grow_volume,
};
