/* fsck: checks the blocks of files, and gives cross-linked files their own copies. */
#include "fs/formats/common/slotted/checker.h"

struct start {
    uint64_t block, size;
};

static uint64_t capacity_of(const struct inode *file)
{
    return storage_blocks(file->state) * slotted_payload(file->fs);
}

/* The number of the file's blocks that hold data. */
static uint64_t filled_blocks(const struct inode *file)
{
    return min_u64(divide_up(file->size, slotted_payload(file->fs)), storage_blocks(file->state));
}

static bool is_sound(const struct slotted_checker *checker, const struct inode *file)
{
    const struct storage *storage = file->state;

    return storage->is_whole && capacity_of(file) >= file->size &&
           slotted_unclaimed(checker, file) == storage_blocks(storage);
}

static int accept_file(struct slotted_checker *checker, const struct inode *file,
                       struct supermini_error *err)
{
    checker->audit.report->files++;
    if (file->first_block == 0)
        return 0;

    struct start *start = number_map_put(&checker->starts, file->first_block, sizeof *start, err);

    if (!start)
        return -1;
    start->size = file->size;
    return slotted_set_claimed(checker, file, true, err);
}

static int classify_file(struct slotted_checker *checker, struct inode *directory,
                         uint64_t position, struct supermini_error *err)
{
    AUTO_INODE struct inode *file = inode_at(directory, position, err);

    if (!file || slotted_load_blocks(file, err) < 0 || audit_progress(&checker->audit, err) < 0)
        return -1;
    /* Blocks past the file's size may come from a power cut, but may also be another file's. */
    return is_sound(checker, file) && filled_blocks(file) == storage_blocks(file->state)
               ? accept_file(checker, file, err)
               : inode_list_add(&checker->suspects, file, err);
}

/* An interrupted rename leaves two names. Both stay, since nothing tells which is the new one, and
 * that name may have replaced another file. */
static int accept_cross_linked(struct slotted_checker *checker, struct inode *file,
                               struct supermini_error *err)
{
    const struct start *other = number_map_find(&checker->starts, file->first_block);
    const bool is_second_name = other && other->size == file->size;

    slotted_report(checker, file,
                   is_second_name ? "it is a second name, as an interrupted rename leaves"
                                  : "it shares blocks with another",
                   is_second_name ? "give it a copy, or without room remove it" : "give it a copy");
    if (is_second_name) {
        checker->audit.report->files++;
        return inode_list_add(&checker->second_names, file, err);
    }
    return inode_list_add(&checker->cross_linked, file, err) < 0 ? -1
                                                                 : accept_file(checker, file, err);
}

/* Where an entry counts fewer blocks than its size needs, one of the two is wrong. The size is
 * believed only if all the further blocks are there, in use, and nobody else's. */
static int settle_count(const struct slotted_checker *checker, struct inode *file,
                        struct supermini_error *err)
{
    const uint64_t found = storage_blocks(file->state);

    if (slotted_layout(file->fs)->link_size > 0 || found <= file->blocks)
        return 0;

    const struct run further = {file->first_block + file->blocks, found - file->blocks};

    return capacity_of(file) >= file->size && audit_is_leaked(&checker->audit, further)
               ? 0
               : storage_cut(file, file->blocks, false, err);
}

/* Whether an empty file's blocks hold a directory whose entries lead to leaked blocks. Without such
 * entries they may be only the remains of a removed directory. Returns 1, 0 or -1. */
static int hides_directory(const struct slotted_checker *checker, const struct inode *file,
                           struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    const int has_dot = file->size == 0 && storage_blocks(file->state) > 0
                            ? slotted_has_own_dot(fs, file->first_block, err)
                            : 0;

    if (has_dot <= 0)
        return has_dot;
    for (uint64_t i = 0; i < storage_blocks(file->state); i++) {
        const uint64_t start = fs_offset(fs, storage_run_from(file->state, i).start);
        uint8_t bytes[SLOT_SIZE];

        for (uint64_t at = i == 0 ? DOTS * SLOT_SIZE : 0; at + SLOT_SIZE <= slotted_payload(fs);
             at += SLOT_SIZE) {
            if (device_read(fs->device, start + at, bytes, sizeof bytes, err) < 0)
                return -1;

            const struct slot slot = slot_decode(slotted_layout(fs), bytes);

            if (slot.use != SLOT_FREE &&
                audit_is_leaked(&checker->audit, (struct run){slot.first_block, 1}))
                return 1;
        }
    }
    return 0;
}

/* Runs after all other files have claimed their blocks, since only then are the leaks known. */
static int uncover_directory(struct slotted_checker *checker, struct inode *file,
                             struct supermini_error *err)
{
    const int is_directory = hides_directory(checker, file, err);

    if (is_directory <= 0)
        return is_directory;
    checker->losses++;
    slotted_report(checker, file, "it is empty, but its blocks hold a directory", "salvage them");
    return slotted_set_claimed(checker, file, false, err) < 0 ||
                   storage_cut(file, 0, false, err) < 0
               ? -1
               : inode_write(file, err);
}

static int judge_suspect(struct slotted_checker *checker, struct inode *file,
                         struct supermini_error *err)
{
    if (is_sound(checker, file))
        return accept_file(checker, file, err);
    if (settle_count(checker, file, err) < 0)
        return -1;
    /* Ending the chain in a cross-linked block would truncate the other file too. */
    if (slotted_unclaimed(checker, file) < filled_blocks(file))
        return accept_cross_linked(checker, file, err);
    /* An empty file whose first block is invalid for a file may be a lost directory. */
    checker->losses += capacity_of(file) < file->size || storage_blocks(file->state) == 0;
    slotted_report(checker, file,
                   capacity_of(file) < file->size ? "it is longer than its blocks"
                                                  : "its blocks do not end properly",
                   capacity_of(file) < file->size ? "shorten it" : "end them");
    file->size = min_u64(file->size, capacity_of(file));
    if (storage_cut(file, filled_blocks(file), false, err) < 0 || inode_write(file, err) < 0)
        return -1;
    return accept_file(checker, file, err);
}

int slotted_check_files(struct slotted_checker *checker, size_t first, struct supermini_error *err)
{
    const size_t first_suspect = checker->suspects.count;

    for (size_t i = first; i < checker->audit.directories.count; i++) {
        struct inode *directory = checker->audit.directories.items[i];
        const uint64_t slots = directory_of(directory)->slots;

        for (uint64_t position = directory_start(checker->audit.fs); position < slots; position++)
            if (directory_slot(directory, position).use == SLOT_FILE &&
                classify_file(checker, directory, position, err) < 0)
                return -1;
    }
    for (size_t i = first_suspect; i < checker->suspects.count; i++)
        if (judge_suspect(checker, checker->suspects.items[i], err) < 0)
            return -1;
    for (size_t i = first_suspect; i < checker->suspects.count; i++)
        if (uncover_directory(checker, checker->suspects.items[i], err) < 0)
            return -1;
    return 0;
}

/* Returns 1, 0 if there is no room, or -1. The old blocks stay allocated, and the next pass frees
 * those that no other file has. */
static int give_copy(struct inode *file, struct supermini_error *err)
{
    const uint64_t size = min_u64(file->size, capacity_of(file));
    AUTO_INODE struct inode *copy =
        audit_create(file->fs, SUPERMINI_FILE, (struct size_hint){.bytes = size}, err);

    if (!copy)
        return fs_lacks_room(file->fs, err) ? 0 : -1;
    if (mover_copy_contents(file, copy, 0, size, NULL, err) < 0 ||
        storage_cut(file, 0, false, err) < 0)
        return -1;
    copy->size = size;
    copy->attributes = file->attributes;
    return audit_link(copy, inode_parent(file), "", inode_dentry(file), err) < 0 ? -1 : 1;
}

int slotted_copy_cross_linked(struct slotted_checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->cross_linked.count; i++) {
        struct inode *file = checker->cross_linked.items[i];
        const int given = give_copy(file, err);

        if (given < 0)
            return -1;
        if (given == 0)
            slotted_report(checker, file, "there is no room for the repair",
                           "none until some other file is removed");
        checker->audit.report->remaining += given == 0;
    }
    for (size_t i = 0; i < checker->second_names.count; i++) {
        struct inode *file = checker->second_names.items[i];
        const int given = give_copy(file, err);

        if (given == 0)
            slotted_report(checker, file, "there is no room for a copy", "remove this second name");
        if (given < 0 || (given == 0 && directory_erase(inode_parent(file),
                                                        inode_dentry(file)->position, err) < 0))
            return -1;
    }
    return 0;
}
