#include "fs/formats/bsfs/core/room.h"

#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/state.h"

/* The trash reserve's spare blocks also let many operations on a full volume share a commit. */
enum {
    LEAST_SPARE = 16,
    MOST_SPARE = 4096,
    SPARE_DIVISOR = 64,
};

/* The worst operation moves a directory over a name that exists: in each of the two kinds of tree
 * one insertion, one removal and one change, and then a recovery entry. */
int bsfs_measure_reserve(struct fs *fs, struct supermini_error *err)
{
    const int inode_height = btree_height(bsfs_inode_tree(fs), err);
    const int recovery_height = inode_height < 0 ? -1 : btree_height(bsfs_recovery_tree(fs), err);

    if (recovery_height < 0)
        return -1;

    /* No directory has more entries than there are inodes, but its nodes may be half as full. */
    const uint64_t inodes = max_u64((uint64_t)inode_height, 1);
    const uint64_t entries = 1 + (4 * inodes - 1) / 3;
    const uint64_t recoveries = (uint64_t)recovery_height;

    fs->space.reserve = (5 * inodes + 1) + (5 * entries + 1) + (2 * recoveries + 1);
    bsfs_volume(fs)->name_blocks = max_u64(inodes + entries + 3, recoveries + 1);
    fs->space.trash_reserve = LEAST_SPARE + bsfs_volume(fs)->name_blocks +
                              min_u64(fs->space.blocks / SPARE_DIVISOR, MOST_SPARE);
    return 0;
}

static bool lacks_reserve(const struct fs *fs)
{
    return space_free_blocks(&fs->space) < fs->space.reserve;
}

int bsfs_reserve_credits(struct fs *fs, struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(fs);

    for (;;) {
        if (bsfs_measure_reserve(fs, err) < 0 ||
            (lacks_reserve(fs) && fs->space.deferred.count > 0 &&
             operation_require_commit(fs, err) < 0))
            return -1;
        volume->is_below_reserve = lacks_reserve(fs);
        if (volume->is_below_reserve || volume->emptied_ids.count == 0)
            return 0;

        const uint32_t id = volume->emptied_ids.items[--volume->emptied_ids.count];

        if (fs_all_or_nothing(fs, btree_remove(bsfs_recovery_tree(fs), btree_number(id), err),
                              err) < 0)
            return -1;
    }
}

int bsfs_require_reserve(const struct fs *fs, struct supermini_error *err)
{
    if (!bsfs_volume(fs)->is_below_reserve)
        return 0;
    return fail(err, ENOSPC,
                "no space left on the volume: a safe change needs %" PRIu64
                " free blocks, and it has %" PRIu64 "; purge, 'rm --purge' or resize makes room",
                fs->space.reserve, space_free_blocks(&fs->space));
}

int bsfs_make_room(struct fs *fs, struct demand demand, struct supermini_error *err)
{
    if (space_shortfall(&fs->space, demand, BSFS_BLOCK_SIZE) > 0)
        return operation_reserve(fs, demand, err) < 0 || bsfs_require_reserve(fs, err) < 0
                   ? -1
                   : fail_no_space(err);
    bsfs_volume(fs)->is_below_reserve = false;
    return 0;
}

int bsfs_make_room_for_names(struct fs *fs, uint64_t count, struct supermini_error *err)
{
    const uint64_t blocks = count * bsfs_volume(fs)->name_blocks;

    return bsfs_make_room(fs, (struct demand){blocks * BSFS_BLOCK_SIZE, 0, IN_ANY_RUNS}, err);
}
