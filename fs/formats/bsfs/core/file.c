#include "fs/formats/bsfs/core/file.h"

#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/inodes.h"
#include "fs/formats/bsfs/core/room.h"
#include "fs/formats/bsfs/core/spans.h"

enum {
    BYTES_PER_SPAN = 33, /* in a tree whose nodes are half full */
    TREE_BLOCKS = 2,     /* the most that the tree can take besides */
};

static struct demand demand_for(uint64_t blocks)
{
    return (struct demand){(blocks + TREE_BLOCKS) * BSFS_BLOCK_SIZE, BYTES_PER_SPAN, IN_ANY_RUNS};
}

uint64_t bsfs_worst_case_blocks(const struct fs *fs, uint64_t bytes)
{
    (void)fs;
    return divide_up(demand_for(bsfs_blocks_for(bytes)).bytes, BSFS_BLOCK_SIZE - BYTES_PER_SPAN);
}

/* The original BSFS program appends only to the tree, so a changed file keeps no direct spans. */
static int move_slots_to_tree(struct inode *file, struct supermini_error *err)
{
    struct bsfs_inode record;

    if (!((struct bsfs_storage *)file->state)->has_slots)
        return 0;
    if (bsfs_read_record(file, &record, err) < 0 || bsfs_copy_slots(file, &record, err) < 0)
        return -1;
    bsfs_clear_slots(&record);
    return bsfs_write_record(file, &record, btree_put, err);
}

static uint64_t end_on_volume(const struct fs *fs, const struct extents *extents)
{
    return extents->list.count ? run_end(extents_last(extents)->run) : fs->space.blocks;
}

/* Allocates blocks until the extents reach `end`, and zeroes those that fill a hole. */
static int fill_up_to(struct inode *file, struct extents *extents, uint64_t end,
                      struct supermini_error *err)
{
    struct fs *fs = file->fs;

    for (uint64_t logical; (logical = extents_end(extents)) < end;) {
        const struct extent extent = {
            .logical = logical,
            .run = space_choose_after(&fs->space, end_on_volume(fs, extents), end - logical,
                                      file->window / BSFS_BLOCK_SIZE)};

        if (extent.run.count == 0)
            return fail_no_space(err);
        if (space_take(&fs->space, extent.run, err) < 0 ||
            extents_append(extents, extent, err) < 0 ||
            bsfs_spans_add(bsfs_tree_of(file), extent, err) < 0 ||
            (logical < bsfs_blocks_for(file->size) &&
             device_zero(fs->device, fs_offset(fs, extent.run.start),
                         extent.run.count * BSFS_BLOCK_SIZE, err) < 0))
            return -1;
    }
    return 0;
}

static int fill_holes(struct inode *file, struct extents *extents, struct supermini_error *err)
{
    struct extents whole = {0};
    int result = 0;

    if (extents->blocks == extents_end(extents))
        return 0;
    for (size_t i = 0; result == 0 && i < extents->list.count; i++)
        result = fill_up_to(file, &whole, extents->list.items[i].logical, err) < 0
                     ? -1
                     : extents_append(&whole, extents->list.items[i], err);
    free(result < 0 ? whole.list.items : extents->list.items);
    if (result == 0)
        *extents = whole;
    return result;
}

static int extend(struct inode *file, struct extents *extents, uint64_t end,
                  struct supermini_error *err)
{
    if (move_slots_to_tree(file, err) < 0 || fill_holes(file, extents, err) < 0 ||
        fill_up_to(file, extents, end, err) < 0)
        return -1;
    space_reserve_window(&file->fs->space, end_on_volume(file->fs, extents),
                         file->window / BSFS_BLOCK_SIZE);
    return inode_write(file, err);
}

/* A file that another program has left with holes is fully allocated at its first change. */
int bsfs_allocate(struct inode *file, uint64_t bytes, struct supermini_error *err)
{
    struct fs *fs = file->fs;
    struct bsfs_storage *storage = bsfs_storage(file, err);

    if (!storage)
        return -1;

    struct extents *extents = &storage->extents;
    const uint64_t end = max_u64(bsfs_blocks_for(max_u64(bytes, file->size)), extents_end(extents));
    const struct demand demand = demand_for(end - extents->blocks);

    if (end == extents->blocks && !storage->has_slots)
        return bsfs_require_reserve(fs, err);
    if (inode_reserve(file, bytes, demand, end_on_volume(fs, extents), err) < 0 ||
        bsfs_make_room(fs, demand, err) < 0)
        return -1;
    return fs_all_or_nothing(fs, extend(file, extents, end, err), err);
}

/* A directory gets its tree only when it is linked, since its "." needs an inode number. */
int bsfs_create(struct inode *inode, struct size_hint size_hint, struct supermini_error *err)
{
    return inode_is_directory(inode) || size_hint.bytes == 0
               ? 0
               : bsfs_allocate(inode, size_hint.bytes, err);
}

/* Frees the blocks from logical block `end` on, without changing the tree of spans. */
static void cut_extents(struct inode *file, uint64_t end)
{
    struct extents *extents = &((struct bsfs_storage *)file->state)->extents;

    while (extents_end(extents) > end)
        inode_free_run(file, extents_pop(extents, end));
}

static int cut(struct inode *file, uint64_t size, struct supermini_error *err)
{
    if (move_slots_to_tree(file, err) < 0 ||
        bsfs_spans_cut(bsfs_tree_of(file), bsfs_blocks_for(size), err) < 0)
        return -1;
    cut_extents(file, bsfs_blocks_for(size));
    /* Only the last block's end could be overwritten while the disk still has the old size. */
    if (size < file->size && size % BSFS_BLOCK_SIZE && !inode_is_fresh(file)) {
        file->shrunk = true;
        inode_mark_dirty(file);
    }
    file->size = size;
    return inode_write(file, err);
}

int bsfs_shorten(struct inode *file, uint64_t size, struct supermini_error *err)
{
    if (!bsfs_storage(file, err) || bsfs_require_reserve(file->fs, err) < 0)
        return -1;
    return fs_all_or_nothing(file->fs, cut(file, size, err), err);
}

int bsfs_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
             struct supermini_error *err)
{
    const struct bsfs_storage *storage = bsfs_storage(file, err);

    if (!storage || (writing && bsfs_allocate(file, 0, err) < 0))
        return -1;
    *mapping = extents_map(&storage->extents, BSFS_BLOCK_SIZE, offset);
    return 0;
}

const struct extents *bsfs_extents(struct inode *inode, struct supermini_error *err)
{
    const struct bsfs_storage *storage = bsfs_storage(inode, err);

    return storage ? &storage->extents : NULL;
}

/* Loads a file's spans to locate its data. They were mostly read ahead with the previous file's. */
void bsfs_prefetch(struct inode *inode, uint64_t bytes)
{
    struct supermini_error ignored;
    struct mapping first;

    if (bytes == 0 || inode_is_directory(inode))
        pages_hint(&bsfs_volume(inode->fs)->pages, inode->first_block);
    else if (bsfs_map(inode, 0, false, &first, &ignored) == 0 && first.kind == MAPPED_ON_DEVICE)
        device_hint(inode->fs->device, first.offset, min_u64(first.length, bytes));
}

int bsfs_free_blocks(struct inode *inode, struct supermini_error *err)
{
    if (!inode_is_directory(inode)) {
        if (!bsfs_storage(inode, err))
            return -1;
        cut_extents(inode, 0);
    }
    return btree_free(bsfs_tree_of(inode), err);
}

/* Blocks that damage hides stay allocated, for fsck to reclaim. */
void bsfs_forget(struct inode *inode, bool is_orphan)
{
    struct supermini_error err;

    if (bsfs_is_trash(inode))
        bsfs_volume(inode->fs)->trash = NULL;
    else if (is_orphan)
        fs_absorb(inode->fs, bsfs_free_blocks(inode, &err), &err);
    bsfs_storage_forget(inode);
}

/* The dirty tree nodes have to fit in the trash reserve, which no plan of defrag counts on. */
bool bsfs_can_move(struct inode *inode, size_t extent, uint64_t subdirectories)
{
    (void)extent;
    (void)subdirectories;
    return !inode_is_directory(inode) &&
           bsfs_volume(inode->fs)->pages.dirty_count <= inode->fs->space.trash_reserve;
}

static int copy_extents(const struct inode *file, const struct extent *extent, struct run to,
                        const struct meter *meter, struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    const uint64_t end = bsfs_blocks_for(file->size);

    for (uint64_t done = 0; done < to.count; done += extent++->run.count) {
        const uint64_t filled = min_u64(extent->run.count, end - min_u64(end, extent->logical));

        if (mover_copy(fs->device, fs_offset(fs, extent->run.start), fs_offset(fs, to.start + done),
                       filled * BSFS_BLOCK_SIZE, meter, err) < 0)
            return -1;
    }
    return 0;
}

static int repoint(struct inode *file, struct extent *first, struct run to,
                   struct supermini_error *err)
{
    const struct btree tree = bsfs_tree_of(file);
    struct extent *end = first;

    if (move_slots_to_tree(file, err) < 0)
        return -1;
    for (uint64_t done = 0; done < to.count; done += end++->run.count) {
        if (space_defer_free(&file->fs->space, end->run, err) < 0)
            return -1;
        end->run.start = to.start + done;
    }
    if (bsfs_spans_remove(tree, (struct run){first->logical, extent_end(end - 1) - first->logical},
                          err) < 0)
        return -1;
    for (const struct extent *extent = first; extent < end; extent++)
        if (bsfs_spans_add(tree, *extent, err) < 0)
            return -1;
    if (end - first > 1)
        bsfs_storage_forget(file); /* reloading merges the adjacent extents */
    return inode_write(file, err);
}

/* Counts blocks rather than move.extents, since extents with a hole between them never merge. */
int bsfs_move(struct inode *file, struct move move, const struct meter *meter,
              struct supermini_error *err)
{
    const struct bsfs_storage *storage = bsfs_storage(file, err);
    struct extent *first = storage ? &storage->extents.list.items[move.first_extent] : NULL;

    if (!first || copy_extents(file, first, move.to, meter, err) < 0)
        return -1;
    return fs_all_or_nothing(file->fs, repoint(file, first, move.to, err), err);
}
