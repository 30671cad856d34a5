#include "fs/formats/supermini/move.h"

#include "fs/base/error.h"
#include "fs/formats/supermini/directory_store.h"
#include "fs/formats/supermini/entries.h"
#include "fs/formats/supermini/file.h"
#include "fs/formats/supermini/journal.h"

/* What a move adds to a transaction: a header, an entry in two sectors, and the system's header. */
enum {
    SECTORS_PER_MOVE = 4
};

int sm_copy_contents(struct node *from, struct node *to, uint64_t offset, uint64_t end,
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

bool sm_can_move(const struct node *node, size_t extent, uint64_t subdirectories)
{
    const struct fs *fs = node->fs;
    /* Each subdirectory's ".." has to change along with the entry. */
    const uint64_t dots = extent == 0 ? subdirectories : 0;
    const uint64_t cost = (dots + SECTORS_PER_MOVE) * SM_SECTOR_RECORD_SIZE;

    if (node == fs->root && extent == 0)
        return false;
    return fs->journaled ? (int64_t)cost <= fs->journal_room + (int64_t)SM_OPERATION_MOST
                         : dots == 0;
}

/* The header is written at once, also without data: the extent may move again before the commit,
 * and a copy of the one before it leads here meanwhile. */
static int copy_file(struct node *file, struct move move, const struct meter *meter,
                     struct supermini_error *err)
{
    struct fs *fs = file->fs;
    const sm_chain *chain = &sm_node(file)->chain;
    struct sm_extent extent = {.run = move.to, .header = SM_HEADER_STORED};
    struct sm_node state = {.chain = {.items = &extent, .count = 1}};
    struct node copy = {.fs = fs, .state = &state};
    struct sm_header header = sm_chain_header(chain, move.first_extent + move.extents - 1);
    const uint64_t at = move.to.start * fs->block_size;
    const uint64_t offset = sm_chain_payload_before(fs, chain, move.first_extent);
    const uint64_t end = min_u64(offset + sm_chain_capacity(fs, &state.chain), file->size);
    uint8_t bytes[SM_HEADER_SIZE];

    fs->journal_room -= (int64_t)SM_LINK_RECORD_SIZE;
    header.blocks = move.to.count;
    sm_header_encode(header, bytes);
    if (device_write(fs->device, at, bytes, sizeof bytes, err) < 0)
        return -1;
    return offset < end
               ? sm_copy_contents(file, &copy, offset, end, meter, err)
               : device_zero(fs->device, at + sizeof bytes, fs->block_size - sizeof bytes, err);
}

/* Its image is in memory, from where the commit writes it with all later changes. */
static int copy_directory(struct node *directory, struct move move, const struct meter *meter,
                          struct supermini_error *err)
{
    if (!sm_directory_load(directory, err) ||
        meter_advance(meter, move.to.count * directory->fs->block_size, err) < 0)
        return -1;
    return array_push(&sm_node(directory)->moved_extents, move.first_extent, err);
}

static int repoint_subdirectories(struct node *directory, struct supermini_error *err)
{
    struct dir_entry entry;
    enum next_result next;

    for (uint64_t cursor = 0; (next = sm_next(directory, &cursor, &entry, err)) == NEXT_ENTRY;) {
        if (entry.kind != SUPERMINI_DIRECTORY)
            continue;

        AUTO_NODE struct node *child = node_get(directory, &entry, err);

        if (!child || node_update_entry(child, err) < 0)
            return -1;
    }
    return next == NEXT_END ? 0 : -1;
}

static int replace_extents(struct node *node, struct move move, struct supermini_error *err)
{
    sm_chain *chain = &sm_node(node)->chain;
    struct sm_extent *first = &chain->items[move.first_extent];

    for (size_t i = 0; i < move.extents; i++)
        if (space_retire(&node->fs->space, first[i].run, err) < 0)
            return -1;
    first->run = move.to;
    first->header = SM_HEADER_STORED;
    chain->count -= move.extents - 1; /* several are all */
    if (move.first_extent > 0 && first[-1].header == SM_HEADER_STORED)
        first[-1].header = SM_HEADER_CHANGED;
    return 0;
}

/* Makes all that led to the old blocks lead to the new. */
static int relink(struct node *node, struct move move, struct supermini_error *err)
{
    node_mark_dirty(node);
    if (replace_extents(node, move, err) < 0)
        return -1;
    if (node_is_directory(node))
        sm_directory_store_headers(node);
    if (move.first_extent > 0)
        return 0;
    node->first_block = move.to.start;
    if (node_is_directory(node)) {
        sm_point_dot(node, ".", node);
        if (repoint_subdirectories(node, err) < 0)
            return -1;
    }
    return node_update_entry(node, err);
}

int sm_move(struct node *node, struct move move, const struct meter *meter,
            struct supermini_error *err)
{
    if (!sm_node_chain(node, err) ||
        (node_is_directory(node) ? copy_directory(node, move, meter, err)
                                 : copy_file(node, move, meter, err)) < 0)
        return -1;
    if (relink(node, move, err) == 0)
        return 0;
    device_forbid_writes(node->fs->device, err); /* half a move must not be committed */
    return -1;
}
