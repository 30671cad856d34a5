#include "fs/formats/supermini/core/move.h"

#include "fs/formats/supermini/core/directory_store.h"
#include "fs/formats/supermini/core/entries.h"
#include "fs/formats/supermini/core/file.h"
#include "fs/formats/supermini/ondisk/journal.h"

/* What a move adds to a transaction: a header, an entry in two sectors, and the system's header. */
enum {
    SECTORS_PER_MOVE = 4
};

int sm_copy_contents(struct inode *from, struct inode *to, uint64_t offset, uint64_t end,
                     const struct meter *meter, struct supermini_error *err)
{
    const struct fs *fs = from->fs;
    struct mapping last;

    if (offset >= end)
        return 0;
    if (mover_copy_contents(from, to, offset, end, meter, err) < 0 ||
        sm_map(to, end - offset - 1, false, &last, err) < 0)
        return -1;
    /* Whole blocks merge with their neighbours into one request. */
    return device_zero(fs->device, last.offset + 1, (last.length - 1) % fs->block_size, err);
}

bool sm_can_move(const struct inode *inode, size_t extent, uint64_t subdirectories)
{
    const struct fs *fs = inode->fs;
    /* Each subdirectory's ".." has to change along with the entry. */
    const uint64_t dots = extent == 0 ? subdirectories : 0;
    const uint64_t cost = (dots + SECTORS_PER_MOVE) * SM_SECTOR_RECORD_SIZE;

    if (inode == fs->root && extent == 0)
        return false;
    return fs_has(fs, FS_CAP_JOURNAL)
               ? (int64_t)cost <= sm_volume(fs)->journal_credits + (int64_t)SM_OPERATION_MOST
               : dots == 0;
}

/* Writes the header at once, even without data: the extent may move again before the commit, while
 * the copy of the previous extent still leads here. */
static int copy_file(struct inode *file, struct move move, const struct meter *meter,
                     struct supermini_error *err)
{
    struct fs *fs = file->fs;
    const sm_chain *chain = &sm_inode(file)->chain;
    struct sm_extent extent = {.run = move.to, .header = SM_HEADER_STORED};
    struct sm_inode state = {.chain = {.items = &extent, .count = 1}};
    struct inode copy = {.fs = fs, .state = &state};
    struct sm_header header = sm_chain_header(chain, move.first_extent + move.extents - 1);
    const uint64_t at = move.to.start * fs->block_size;
    const uint64_t offset = sm_chain_payload_before(fs, chain, move.first_extent);
    const uint64_t end = min_u64(offset + sm_chain_capacity(fs, &state.chain), file->size);
    uint8_t bytes[SM_HEADER_SIZE];

    sm_volume(fs)->journal_credits -= (int64_t)SM_LINK_RECORD_SIZE;
    header.blocks = move.to.count;
    sm_header_encode(header, bytes);
    if (device_write(fs->device, at, bytes, sizeof bytes, err) < 0)
        return -1;
    return offset < end
               ? sm_copy_contents(file, &copy, offset, end, meter, err)
               : device_zero(fs->device, at + sizeof bytes, fs->block_size - sizeof bytes, err);
}

/* Copies nothing yet: the commit writes the extent from the image in memory, with later changes. */
static int copy_directory(struct inode *directory, struct move move, const struct meter *meter,
                          struct supermini_error *err)
{
    if (!sm_directory_load(directory, err) ||
        meter_advance(meter, move.to.count * directory->fs->block_size, err) < 0)
        return -1;
    return array_push(&sm_inode(directory)->moved_extents, move.first_extent, err);
}

static int repoint_subdirectories(struct inode *directory, struct supermini_error *err)
{
    struct dir_entry entry;
    enum next_result next;

    for (uint64_t cursor = 0; (next = sm_next(directory, &cursor, &entry, err)) == NEXT_ENTRY;) {
        if (entry.kind != SUPERMINI_DIRECTORY)
            continue;

        AUTO_INODE struct inode *child = inode_get(directory, &entry, err);

        if (!child || inode_write(child, err) < 0)
            return -1;
    }
    return next == NEXT_END ? 0 : -1;
}

static int replace_extents(struct inode *inode, struct move move, struct supermini_error *err)
{
    sm_chain *chain = &sm_inode(inode)->chain;
    struct sm_extent *first = &chain->items[move.first_extent];

    for (size_t i = 0; i < move.extents; i++)
        if (space_defer_free(&inode->fs->space, first[i].run, err) < 0)
            return -1;
    first->run = move.to;
    first->header = SM_HEADER_STORED;
    chain->count -= move.extents - 1; /* a move of several extents takes all of them */
    if (move.first_extent > 0 && first[-1].header == SM_HEADER_STORED)
        first[-1].header = SM_HEADER_CHANGED;
    return 0;
}

/* Updates everything that pointed at the old blocks. */
static int relink(struct inode *inode, struct move move, struct supermini_error *err)
{
    inode_mark_dirty(inode);
    if (replace_extents(inode, move, err) < 0)
        return -1;
    if (inode_is_directory(inode))
        sm_directory_store_headers(inode);
    if (move.first_extent > 0)
        return 0;
    inode->first_block = move.to.start;
    if (inode_is_directory(inode)) {
        sm_point_dot(inode, ".", inode);
        if (repoint_subdirectories(inode, err) < 0)
            return -1;
    }
    return inode_write(inode, err);
}

int sm_move(struct inode *inode, struct move move, const struct meter *meter,
            struct supermini_error *err)
{
    if (!sm_inode_chain(inode, err) ||
        (inode_is_directory(inode) ? copy_directory(inode, move, meter, err)
                                   : copy_file(inode, move, meter, err)) < 0)
        return -1;
    return fs_all_or_nothing(inode->fs, relink(inode, move, err), err);
}
