#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/slotted/checker.h"

/* A wrong link may lead into a file, whose bytes must not be "repaired". Returns 1, 0 or -1. */
static int looks_like_directory(const struct node *node, uint64_t index,
                                struct supermini_error *err)
{
    const struct fs *fs = node->fs;
    const struct slotted_layout *layout = slotted_layout(fs);
    AUTO_FREE uint8_t *block = malloc(fs->block_size);
    int64_t balance = 0;

    if (!block)
        return fail_code(err, ENOMEM);
    if (device_read(fs->device, fs_offset(fs, storage_run_from(node->state, index).start), block,
                    fs->block_size, err) < 0)
        return -1;
    if (index == 0 && layout->has_dots)
        return strcmp(slot_decode(layout, block).name, ".") == 0 ||
               strcmp(slot_decode(layout, block + SLOT_SIZE).name, "..") == 0;
    for (uint64_t at = 0; at + SLOT_SIZE <= slotted_payload(fs); at += SLOT_SIZE) {
        const enum slot_use use = slot_decode(layout, block + at).use;

        balance += use == SLOT_INVALID ? -1 : use != SLOT_FREE;
    }
    return balance >= -1;
}

/* How many of its blocks it can keep, or -1. */
static int64_t count_sound_blocks(const struct checker *checker, const struct node *node,
                                  struct supermini_error *err)
{
    const uint64_t unclaimed = checker_unclaimed(checker, node);

    for (uint64_t i = 0; i < unclaimed; i++) {
        const int is_sound = looks_like_directory(node, i, err);

        if (is_sound <= 0)
            return is_sound < 0 ? -1 : (int64_t)i;
    }
    return (int64_t)unclaimed;
}

static int check_dot(struct checker *checker, struct node *node, uint64_t position,
                     struct supermini_error *err)
{
    const struct slot found = directory_slot(node, position);
    const struct node *target = position == DOT_DOT && node->parent ? node->parent : node;
    struct slot right = {
        .use = SLOT_DIRECTORY, .first_block = target->first_block, .mtime = found.mtime};

    memset(right.name, '.', position + 1);
    if (found.use == right.use && found.first_block == right.first_block &&
        strcmp(found.name, right.name) == 0)
        return 0;
    if (directory_put(node, position, &right, err) < 0)
        return -1;
    checker_report(checker, node, position, "it is wrong", "correct it");
    return 0;
}

static int adopt(struct checker *checker, struct node *node, struct supermini_error *err)
{
    const int is_whole = checker_reach(node, err);
    const int64_t sound = is_whole < 0 ? -1 : count_sound_blocks(checker, node, err);

    if (sound < 0)
        return -1;
    checker->losses += !is_whole || (uint64_t)sound < storage_blocks(node->state);
    if (sound == 0)
        return node->parent
                   ? checker_drop(checker, node->parent, node->position,
                                  "it leads to no directory, or to one that has a name already",
                                  err)
                   : fail(err, EUCLEAN, "the root directory is lost");
    if (!is_whole || (uint64_t)sound < storage_blocks(node->state)) {
        checker_report(checker, node->parent, node->position,
                       "the directory has blocks that are not its own", "end it before them");
        if (storage_cut(node, (uint64_t)sound, false, err) < 0 || node_update_entry(node, err) < 0)
            return -1;
    }
    if (checker_claim(checker, node, err) < 0 || !directory_load(node, err))
        return -1;
    for (uint64_t position = 0; position < directory_start(node->fs); position++)
        if (check_dot(checker, node, position, err) < 0)
            return -1;
    return checker_hold(&checker->directories, node, err);
}

static int rename_slot(struct node *directory, uint64_t position, struct supermini_error *err)
{
    struct slot slot = directory_slot(directory, position);
    uint64_t taken;

    for (uint32_t number = (uint32_t)position;; number++) {
        snprintf(slot.name, sizeof slot.name, "#%" PRIu32, number);
        if (!directory_find(directory, slot.name, &taken))
            break;
    }
    return directory_erase(directory, position, err) < 0
               ? -1
               : directory_put(directory, position, &slot, err);
}

static int check_slot(struct checker *checker, struct node *directory, uint64_t position,
                      struct supermini_error *err)
{
    struct slot slot = directory_slot(directory, position);
    uint64_t first;

    if (slot.use == SLOT_INVALID) {
        slot.use = slot.size > 0 || slot.first_block == 0 ? SLOT_FILE : SLOT_DIRECTORY;
        checker_report(checker, directory, position, "its type is invalid", "judge it by its size");
        if (directory_update(directory, position, &slot, err) < 0)
            return -1;
    }
    if (name_is_valid(slot.name, strlen(slot.name)) && directory_find(directory, slot.name, &first) &&
        first == position)
        return 0;
    checker_report(checker, directory, position, "its name is invalid, or there twice",
                   "name it by a number");
    return rename_slot(directory, position, err);
}

static int check_subdirectory(struct checker *checker, struct node *directory, uint64_t position,
                              struct supermini_error *err)
{
    AUTO_NODE struct node *node = node_at(directory, position, err);

    if (node)
        return adopt(checker, node, err);
    return err->code == EUCLEAN
               ? checker_drop(checker, directory, position, "the directory contains itself", err)
               : -1;
}

static int check_entries(struct checker *checker, struct node *directory,
                         struct supermini_error *err)
{
    const uint64_t slots = directory_load(directory, err)->slots;

    for (uint64_t position = directory_start(checker->audit.fs); position < slots; position++) {
        if (directory_slot(directory, position).use == SLOT_FREE)
            continue;
        if (check_slot(checker, directory, position, err) < 0 ||
            (directory_slot(directory, position).use == SLOT_DIRECTORY &&
             check_subdirectory(checker, directory, position, err) < 0))
            return -1;
    }
    return audit_progress(&checker->audit, err);
}

int check_directories(struct checker *checker, struct supermini_error *err)
{
    size_t level_end = 1;
    int depth = 0;

    if (adopt(checker, checker->audit.fs->root, err) < 0)
        return -1;
    for (size_t i = 0; i < checker->directories.count; i++) {
        if (i == level_end) {
            level_end = checker->directories.count;
            depth++;
        }
        if (depth > SUPERMINI_DEPTH_MAX)
            return fail(err, ENAMETOOLONG, "directories nest past the limit of %d levels",
                        SUPERMINI_DEPTH_MAX);
        if (check_entries(checker, checker->directories.items[i], err) < 0)
            return -1;
    }
    checker->audit.report->directories = checker->directories.count;
    return 0;
}
