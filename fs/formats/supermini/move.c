#include "fs/formats/supermini/move.h"

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/formats/supermini/directory_store.h"
#include "fs/formats/supermini/entries.h"
#include "fs/formats/supermini/file.h"
#include "fs/formats/supermini/journal.h"

#define COPY_SIZE MIB

/* What a move adds to a transaction: a header, an entry in two sectors, and the system's header. */
enum {
    SECTORS_PER_MOVE = 4
};

/* Zeros stay a hole in a sparse image. */
static int copy_range(struct device *device, uint64_t from, uint64_t to, uint64_t length,
                      uint8_t *buffer, struct supermini_error *err)
{
    void *filled = buffer;
    const void *drained = buffer;
    struct sink sink = sink_to_memory(&filled);

    sink.reads_once = true;
    if (device_read_to(device, from, length, sink, err) < 0)
        return -1;
    if (buffer[0] == 0 && memcmp(buffer, buffer + 1, length - 1) == 0)
        return device_zero(device, to, length, err);
    return device_write_from(device, to, length, source_from_memory(&drained), err) < 0 ? -1 : 0;
}

int sm_copy_contents(struct node *from, struct node *to, uint64_t offset, uint64_t end,
                     const struct meter *meter, struct supermini_error *err)
{
    const struct fs *fs = from->fs;
    struct mapping source;
    struct mapping target = {0};
    uint64_t length = 0;

    if (offset >= end)
        return 0;

    AUTO_FREE uint8_t *buffer = malloc(min_u64(end - offset, COPY_SIZE));

    if (!buffer)
        return fail_code(err, ENOMEM);
    for (; offset < end; offset += length) {
        if (sm_map(from, offset, false, &source, err) < 0 ||
            sm_map(to, offset, true, &target, err) < 0)
            return -1;
        device_hint(fs->device, source.offset, min_u64(source.length, end - offset));
        length = min_u64(min_u64(source.length, target.length), min_u64(end - offset, COPY_SIZE));
        if (copy_range(fs->device, source.offset, target.offset, length, buffer, err) < 0 ||
            meter_advance(meter, length, err) < 0)
            return -1;
    }
    /* Whole blocks merge with their neighbours into one request. */
    return device_zero(fs->device, target.offset + length,
                       (target.length - length) % fs->block_size, err);
}

bool sm_can_move(const struct node *node, size_t extent, uint64_t subdirectories)
{
    const struct fs *fs = node->fs;
    /* Each subdirectory's ".." has to change along with the entry. */
    const uint64_t dots = extent == 0 ? subdirectories : 0;
    const uint64_t cost = (dots + SECTORS_PER_MOVE) * (SM_RECORD_HEADER_SIZE + SECTOR_SIZE);

    if (node == fs->root && extent == 0)
        return false;
    return fs->journaled ? (int64_t)cost <= fs->journal_room + (int64_t)SM_OPERATION_MOST
                         : dots == 0;
}

/* Builds the chain as it will be, and gives the blocks that it no longer has. */
static int plan_chain(const sm_chain *old, struct move move, sm_chain *chain, runs *vacated,
                      struct supermini_error *err)
{
    for (size_t i = 0; i < old->count; i++) {
        struct sm_extent extent = old->items[i];
        const bool moves = i >= move.first_extent && i < move.first_extent + move.extents;

        if (moves && array_push(vacated, extent.run, err) < 0)
            return -1;
        if (i == move.first_extent) {
            sm_chain_touch_end(chain);
            extent = (struct sm_extent){.run = move.to, .header = SM_HEADER_UNWRITTEN};
        }
        if ((!moves || i == move.first_extent) &&
            sm_chain_append(chain, extent.run, extent.header, err) < 0)
            return -1;
    }
    return 0;
}

static int copy_file(struct node *file, struct move move, struct sm_node *moved,
                     const struct meter *meter, struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    struct node copy = {.fs = file->fs, .state = moved};
    const uint64_t offset = sm_chain_payload_before(fs, &moved->chain, move.first_extent);
    const uint64_t end = offset + move.to.count * fs->block_size - SM_HEADER_SIZE;

    file->fs->journal_room -= (int64_t)(SM_RECORD_HEADER_SIZE + SM_HEADER_SIZE);
    return sm_copy_contents(file, &copy, offset, min_u64(end, file->size), meter, err);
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

/* Makes all that led to the old blocks lead to the new. */
static int relink(struct node *node, struct move move, const runs *vacated,
                  struct supermini_error *err)
{
    node_mark_dirty(node);
    for (size_t i = 0; i < vacated->count; i++)
        if (space_retire(&node->fs->space, vacated->items[i], err) < 0)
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
    sm_chain *chain = sm_node_chain(node, err);
    struct sm_node moved = {0};
    runs vacated = {0};
    int result = chain ? plan_chain(chain, move, &moved.chain, &vacated, err) : -1;

    if (result == 0)
        result = node_is_directory(node) ? copy_directory(node, move, meter, err)
                                         : copy_file(node, move, &moved, meter, err);
    if (result == 0) {
        const sm_chain old = *chain;

        *chain = moved.chain;
        moved.chain = old;
        result = relink(node, move, &vacated, err);
        if (result < 0)
            device_forbid_writes(node->fs->device, err); /* half a move must not be committed */
    }
    sm_chain_destroy(&moved.chain);
    free(vacated.items);
    return result;
}
