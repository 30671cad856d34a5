#include "fs/formats/supermini/core/move.h"

#include "fs/formats/supermini/core/directory_store.h"
#include "fs/formats/supermini/core/entries.h"
#include "fs/formats/supermini/core/file.h"
#include "fs/formats/supermini/core/mapped_file.h"
#include "fs/formats/supermini/core/places.h"
#include "fs/formats/supermini/core/system_tree.h"
#include "fs/formats/supermini/ondisk/journal.h"

/* What a move adds to a transaction: a header, an entry in two sectors, and the system's header. */
enum {
    SECTORS_PER_MOVE = 4,
    SECTORS_PER_NAME = 10, /* at most, for the name under which a file with a home is shown */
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

uint64_t sm_count_links(const struct inode *directory)
{
    struct sm_record record;
    struct dir_entry entry;
    uint64_t count = 0;

    if (!sm_has(directory->fs, SM_LINKS) || !directory->state || !sm_inode(directory)->directory ||
        sm_is_bucket(directory))
        return 0;
    for (uint64_t cursor = 0; sm_next_record(directory, &cursor, &record, &entry);)
        count += entry.role == ROLE_LINK;
    return count;
}

bool sm_can_move(struct inode *inode, size_t extent, uint64_t subdirectories)
{
    const struct fs *fs = inode->fs;
    const bool moves_start = extent == 0 && inode_is_directory(inode);

    if (moves_start &&
        (inode == fs->root || !sm_directory_load(inode, &(struct supermini_error){0})))
        return false;

    /* Each subdirectory's ".." has to change along with the entry, and so has each link's home. */
    const uint64_t sectors = moves_start ? subdirectories + sm_count_links(inode) : 0;
    const uint64_t cost =
        (sectors + SECTORS_PER_MOVE + (inode->home ? SECTORS_PER_NAME : 0)) * SM_SECTOR_RECORD_SIZE;

    return fs_has(fs, FS_CAP_JOURNAL)
               ? (int64_t)cost <= sm_volume(fs)->journal_credits + (int64_t)SM_OPERATION_MOST
               : sectors == 0;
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
    const bool is_whole = sm_inode(file)->map;
    struct sm_header header = is_whole
                                  ? (struct sm_header){SM_END, 0}
                                  : sm_chain_header(chain, move.first_extent + move.extents - 1);
    const uint64_t at = move.to.start * fs->block_size;
    const uint64_t offset = is_whole ? 0 : sm_chain_payload_before(fs, chain, move.first_extent);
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

/* Makes the subdirectories, and the homes of the links, know the directory's new first block. */
static int repoint_entries(struct inode *directory, uint64_t old_block, struct supermini_error *err)
{
    const bool has_places = sm_has(directory->fs, SM_LINKS) && !sm_is_bucket(directory);
    struct dir_entry entry;
    enum next_result next;

    for (uint64_t cursor = 0; (next = sm_next(directory, &cursor, &entry, err)) == NEXT_ENTRY;) {
        if (entry.kind != SUPERMINI_DIRECTORY && !(entry.role == ROLE_LINK && has_places))
            continue;

        AUTO_INODE struct inode *child = inode_get(directory, &entry, err);

        if (child && child->home)
            sm_extra(child)->places.directory ^= old_block ^ directory->first_block;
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
    if (inode_is_directory(inode)) {
        const uint64_t old_block = inode->first_block;

        sm_places_remove(inode);
        inode->first_block = move.to.start;
        sm_point_dot(inode, ".", inode);
        if (sm_places_add(inode, err) < 0 || repoint_entries(inode, old_block, err) < 0)
            return -1;
    }
    return sm_note_storage(inode, err);
}

/* A mapped file without holes that is joined into one extent needs its map no more. */
static int join_mapped(struct inode *file, struct move move, const struct meter *meter,
                       struct supermini_error *err)
{
    AUTO_CHAIN sm_chain chain = {0};

    if (sm_chain_append(&chain, move.to, SM_HEADER_STORED, err) < 0 ||
        copy_file(file, move, meter, err) < 0)
        return -1;
    sm_drop_map(file, &chain);
    return fs_all_or_nothing(file->fs, sm_note_storage(file, err), err);
}

/* The copy starts with the old header, which the commit replaces. */
int sm_copy_run(struct inode *file, size_t index, struct run to, struct run *from,
                const struct meter *meter, struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    const struct sm_map *map = sm_inode(file)->map;

    if (index >= map->cells.count) {
        *from = map->storage.items[index - map->cells.count].run;
        sm_map_move_storage(file, index - map->cells.count, to);
        return 0;
    }

    struct sm_cell *cell = map->cells.items[index];
    struct sm_span span = cell->span;

    *from = span.run;
    if (mover_copy(fs->device, fs_offset(fs, from->start), fs_offset(fs, to.start),
                   to.count * fs->block_size, meter, err) < 0)
        return -1;
    span.run = to;
    cell->is_new = true;
    sm_map_update(file, cell, span);
    return 0;
}

static int move_mapped(struct inode *file, struct move move, const struct meter *meter,
                       struct supermini_error *err)
{
    struct run from;

    if (sm_copy_run(file, move.first_extent, move.to, &from, meter, err) < 0)
        return -1;
    return fs_all_or_nothing(
        file->fs,
        space_defer_free(&file->fs->space, from, err) < 0 ? -1 : sm_note_storage(file, err), err);
}

void sm_describe_owner(struct inode *inode, struct owner *owner)
{
    const struct sm_map *map = sm_inode(inode)->map;

    if (inode->home)
        owner->role = sm_extra(inode)->is_xattr_set ? OWNER_METADATA
                      : inode->links > 0            ? OWNER_FILE
                                                    : OWNER_RETAINED;
    owner->map_pieces = map ? map->storage.count : 0;
    owner->stays_in_pieces =
        map &&
        (map->cells.count < 2 || sm_map_first_hole(map) < max_u64(inode->size, sm_map_end(map)));
}

int sm_move(struct inode *inode, struct move move, const struct meter *meter,
            struct supermini_error *err)
{
    if (!sm_inode_load(inode, err))
        return -1;
    if (sm_inode(inode)->map)
        return (move.extents > 1 ? join_mapped : move_mapped)(inode, move, meter, err);
    if ((inode_is_directory(inode) ? copy_directory : copy_file)(inode, move, meter, err) < 0)
        return -1;
    return fs_all_or_nothing(inode->fs, relink(inode, move, err), err);
}
