#include "fs/formats/supermini/core/places.h"

#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/common/audit.h"
#include "fs/formats/supermini/core/directory.h"

struct known {
    uint64_t first_block;
    struct inode *directory;
};

int sm_places_add(struct inode *directory, struct supermini_error *err)
{
    if (!sm_has(directory->fs, SM_LINKS))
        return 0;

    struct known *known = number_map_put(&sm_volume(directory->fs)->directories,
                                         directory->first_block, sizeof *known, err);

    if (known)
        known->directory = directory;
    return known ? 0 : -1;
}

static struct inode *known_at(const struct fs *fs, uint64_t block)
{
    const struct known *known = number_map_find(&sm_volume(fs)->directories, block);

    return known ? known->directory : NULL;
}

void sm_places_remove(const struct inode *directory)
{
    if (known_at(directory->fs, directory->first_block) == directory)
        number_map_remove(&sm_volume(directory->fs)->directories, directory->first_block);
}

/* Returns 1 with the block that ".." leads to, 0 if there is no such entry, or -1. A directory that
 * is not loaded has no changes, so the device has it right. */
static int read_parent(struct fs *fs, uint64_t block, uint64_t *parent, struct supermini_error *err)
{
    uint8_t stored[2 * SM_SLOT_SIZE];
    uint8_t expected[sizeof stored];

    if (block < fs->first_data_block || block >= fs->space.blocks)
        return 0;
    device_hint(fs->device, fs_offset(fs, block), fs->block_size);
    if (device_read(fs->device, fs_offset(fs, block) + SM_HEADER_SIZE + sizeof stored, stored,
                    sizeof stored, err) < 0)
        return -1;
    *parent = sm_head_decode(stored).first_block;
    sm_entry_encode(sm_head_decode(stored), "..", expected);
    return memcmp(stored, expected, sizeof stored) == 0;
}

/* Sets *child to a reference to the subdirectory at the block, or leaves it NULL. Unless `others`
 * is NULL, the subdirectories before it are added there. */
static int find_child(struct inode *parent, uint64_t block, inode_list *others,
                      struct inode **child, struct supermini_error *err)
{
    struct dir_entry entry;
    enum next_result next;

    for (uint64_t cursor = 0;
         !*child && (next = sm_next(parent, &cursor, &entry, err)) != NEXT_END;) {
        if (next == NEXT_FAILED)
            return -1;
        if (next == NEXT_BROKEN || entry.kind != SUPERMINI_DIRECTORY ||
            (!others && entry.first_block != block))
            continue;

        AUTO_INODE struct inode *found = inode_get(parent, &entry, err);

        if (!found || (entry.first_block != block && inode_list_add(others, found, err) < 0))
            return -1;
        if (entry.first_block == block)
            *child = inode_hold(found);
    }
    return 0;
}

/* Follows ".." up to a directory in memory, and the entries down again. */
static int climb(struct fs *fs, uint64_t block, struct inode **found, struct supermini_error *err)
{
    ARRAY(uint64_t) path = {0};
    int result = 1;

    while (result > 0 && block != 0 && !known_at(fs, block))
        result = array_push(&path, block, err) < 0  ? -1
                 : path.count > SUPERMINI_DEPTH_MAX ? 0
                                                    : read_parent(fs, block, &block, err);
    if (result > 0)
        *found = inode_hold(block == 0 ? fs->root : known_at(fs, block));
    while (*found && path.count > 0) {
        AUTO_INODE struct inode *parent = *found;

        *found = NULL;
        result = find_child(parent, path.items[--path.count], NULL, found, err);
    }
    free(path.items);
    return result < 0 ? -1 : 0;
}

/* For a volume so old that its directories have no "..". */
static int search(struct fs *fs, uint64_t block, struct inode **found, struct supermini_error *err)
{
    inode_list waiting = {0};
    int result = inode_list_add(&waiting, fs->root, err);

    for (uint64_t left = fs->space.blocks; result == 0 && !*found && waiting.count > 0 && left > 0;
         left--) {
        AUTO_INODE struct inode *next = waiting.items[--waiting.count];

        result = find_child(next, block, &waiting, found, err);
    }
    inode_list_destroy(&waiting);
    return result;
}

struct inode *sm_directory_at(struct fs *fs, uint64_t block, struct supermini_error *err)
{
    struct inode *found = NULL;

    if (climb(fs, block, &found, err) == 0 && !found && search(fs, block, &found, err) == 0 &&
        !found)
        (void)fail_damaged(err, "there is no directory at block %" PRIu64, block);
    return found;
}
