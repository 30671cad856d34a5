/* fsck: checks the directories and their entries. */
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/common/slotted/checker.h"
#include "fs/formats/common/slotted/format.h"
#include "fs/vfs/limits.h"

int slotted_looks_like_directory(const struct fs *fs, uint64_t block, bool is_first,
                                 struct supermini_error *err)
{
    const struct slotted_layout *layout = slotted_layout(fs);
    AUTO_FREE uint8_t *bytes = malloc(fs->block_size);
    int64_t balance = 0;

    if (!bytes)
        return fail_code(err, ENOMEM);
    if (device_read(fs->device, fs_offset(fs, block), bytes, fs->block_size, err) < 0)
        return -1;
    if (is_first && layout->has_dots)
        return strcmp(slot_decode(layout, bytes).name, ".") == 0 ||
               strcmp(slot_decode(layout, bytes + SLOT_SIZE).name, "..") == 0;
    for (uint64_t at = 0; at + SLOT_SIZE <= slotted_payload(fs); at += SLOT_SIZE) {
        const enum slot_use use = slot_decode(layout, bytes + at).use;

        balance += use == SLOT_INVALID ? -1 : use != SLOT_FREE;
    }
    return balance >= -1;
}

int slotted_has_own_dot(const struct fs *fs, uint64_t block, struct supermini_error *err)
{
    uint8_t bytes[SLOT_SIZE];

    if (!slotted_layout(fs)->has_dots)
        return 0;
    if (device_read(fs->device, fs_offset(fs, block), bytes, sizeof bytes, err) < 0)
        return -1;

    const struct slot dot = slot_decode(slotted_layout(fs), bytes);

    return dot.use == SLOT_DIRECTORY && dot.first_block == block && strcmp(dot.name, ".") == 0;
}

/* Returns how many of its blocks the directory can keep, or -1. A corrupt link may lead into a
 * file, whose bytes must not be "repaired". */
static int64_t count_sound_blocks(const struct slotted_checker *checker, const struct inode *inode,
                                  struct supermini_error *err)
{
    const uint64_t unclaimed =
        min_u64(slotted_unclaimed(checker, inode), DIRECTORY_MAX / inode->fs->block_size);

    for (uint64_t i = 0; i < unclaimed; i++) {
        const int is_sound = slotted_looks_like_directory(
            inode->fs, storage_run_from(inode->state, i).start, i == 0, err);

        if (is_sound <= 0)
            return is_sound < 0 ? -1 : (int64_t)i;
    }
    return (int64_t)unclaimed;
}

static int check_dot(struct slotted_checker *checker, struct inode *inode, uint64_t position,
                     struct supermini_error *err)
{
    const struct slot found = directory_slot(inode, position);
    const struct inode *target =
        position == DOT_DOT && inode_parent(inode) ? inode_parent(inode) : inode;
    struct slot right = {
        .use = SLOT_DIRECTORY, .first_block = target->first_block, .mtime = found.mtime};

    memset(right.name, '.', position + 1);
    /* An orphan gets its ".." along with its new name. */
    if (position == DOT_DOT && !inode_has_name(inode))
        right.first_block = found.first_block;
    if (found.use == right.use && found.first_block == right.first_block &&
        strcmp(found.name, right.name) == 0)
        return 0;
    if (directory_put(inode, position, &right, err) < 0)
        return -1;
    slotted_report_slot(checker, inode, position, "it is wrong", "correct it");
    return 0;
}

static int drop(struct slotted_checker *checker, struct inode *inode, struct supermini_error *err)
{
    if (!inode_parent(inode))
        return fail(err, EUCLEAN, "the root directory is lost");
    slotted_report(checker, inode, "it leads to no directory, or to one that has a name already",
                   "remove the entry");
    /* Dropping its state keeps the inode out of the cache, where it would pass for the next entry
     * at this position. */
    slotted_forget(inode, false);
    return directory_erase(inode_parent(inode), inode_dentry(inode)->position, err);
}

static int adopt(struct slotted_checker *checker, struct inode *inode, struct supermini_error *err)
{
    const int is_whole = slotted_load_blocks(inode, err);
    const int64_t sound = is_whole < 0 ? -1 : count_sound_blocks(checker, inode, err);

    if (sound < 0)
        return -1;

    const bool is_cut = !is_whole || (uint64_t)sound < storage_blocks(inode->state);

    checker->losses += is_cut || sound == 0;
    if (sound == 0)
        return drop(checker, inode, err);
    if (is_cut) {
        slotted_report(checker, inode, "the directory has blocks that are not its own",
                       "end it before them");
        if (storage_cut(inode, (uint64_t)sound, false, err) < 0 || inode_write(inode, err) < 0)
            return -1;
    }
    if (slotted_set_claimed(checker, inode, true, err) < 0 || !directory_load(inode, err))
        return -1;
    for (uint64_t position = 0; position < directory_start(inode->fs); position++)
        if (check_dot(checker, inode, position, err) < 0)
            return -1;
    return audit_add_directory(&checker->audit, inode, err);
}

static int rename_slot(struct inode *directory, uint64_t position, struct supermini_error *err)
{
    struct slot slot = directory_slot(directory, position);

    slotted_name_by_number(directory, (uint32_t)position, slot.name);
    return directory_erase(directory, position, err) < 0
               ? -1
               : directory_put(directory, position, &slot, err);
}

/* A size alone is no proof, since another program may give a directory one. Returns 1, 0 or -1. */
static int is_file_called_directory(const struct fs *fs, const struct slot *slot,
                                    struct supermini_error *err)
{
    if (slot->use != SLOT_DIRECTORY || slot->size == 0 || slot->first_block >= fs->space.blocks)
        return 0;
    if (fs->space.floor > 0)
        return slot->first_block >= fs->space.floor;

    const int is_directory = slotted_looks_like_directory(fs, slot->first_block, true, err);

    return is_directory < 0 ? -1 : !is_directory;
}

static int check_type(struct slotted_checker *checker, struct inode *directory, uint64_t position,
                      struct supermini_error *err)
{
    struct slot slot = directory_slot(directory, position);
    const int is_wrong =
        slot.use == SLOT_INVALID ? 1 : is_file_called_directory(directory->fs, &slot, err);

    if (is_wrong <= 0)
        return is_wrong;
    slotted_report_slot(checker, directory, position,
                        slot.use == SLOT_INVALID ? "its type is invalid" : "its type is wrong",
                        "judge it by its size");
    slot.use = slot.size > 0 || slot.first_block == 0 ? SLOT_FILE : SLOT_DIRECTORY;
    return directory_update(directory, position, &slot, err);
}

static int check_name(struct slotted_checker *checker, struct inode *directory, uint64_t position,
                      struct supermini_error *err)
{
    const struct slot slot = directory_slot(directory, position);

    if (name_is_valid(slot.name, strlen(slot.name)) &&
        !name_index_is_duplicate(&directory_of(directory)->names, slot.name, position))
        return 0;
    slotted_report_slot(checker, directory, position, "its name is invalid, or there twice",
                        "name it by a number");
    return rename_slot(directory, position, err);
}

static int check_subdirectory(struct slotted_checker *checker, struct inode *directory,
                              uint64_t position, struct supermini_error *err)
{
    AUTO_INODE struct inode *inode = inode_at(directory, position, err);

    return inode ? adopt(checker, inode, err) : -1;
}

static int check_entries(struct slotted_checker *checker, struct inode *directory,
                         struct supermini_error *err)
{
    const uint64_t slots = directory_of(directory)->slots;

    for (uint64_t position = directory_start(checker->audit.fs); position < slots; position++) {
        if (directory_slot(directory, position).use == SLOT_FREE)
            continue;
        if (check_type(checker, directory, position, err) < 0 ||
            check_name(checker, directory, position, err) < 0 ||
            (directory_slot(directory, position).use == SLOT_DIRECTORY &&
             check_subdirectory(checker, directory, position, err) < 0))
            return -1;
    }
    return audit_progress(&checker->audit, err);
}

int slotted_check_tree(struct slotted_checker *checker, struct inode *top,
                       struct supermini_error *err)
{
    const size_t first = checker->audit.directories.count;

    if (adopt(checker, top, err) < 0)
        return -1;
    for (size_t i = first; i < checker->audit.directories.count; i++)
        if (check_entries(checker, checker->audit.directories.items[i], err) < 0)
            return -1;
    return slotted_check_files(checker, first, err);
}
