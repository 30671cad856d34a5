#include "fs/formats/supermini/resize/growth_cost.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/supermini/core/directory.h"
#include "fs/formats/supermini/core/move.h"
#include "fs/formats/supermini/ondisk/journal.h"

/* For the boot record, the system's header, and the entries of its directory and its journal. */
enum {
    FIXED_SECTORS = 8,
    SECTORS_PER_NAME = 2,     /* its head, and its record's checksum */
    MAP_BYTES_PER_MOVE = 192, /* two cells, their headers and the map's counts, in the journal */
};

struct tally {
    struct fs *fs;
    const struct sm_displaced *displaced;
    ARRAY(uint64_t) sectors; /* the directory sectors that change, with repeats */
    uint64_t other_sectors;  /* an upper bound for what links and maps add */
    uint64_t widest;         /* the most subdirectories of a directory whose start moves */
};

static bool moves(const struct tally *tally, size_t piece)
{
    return sm_displaced_has(tally->fs, tally->displaced, piece);
}

/* Records a change at an offset from the start of a directory's piece; the offset may reach into
 * later pieces. A piece that moves is written with its changes, and needs no journal. */
static int note_change(struct tally *tally, size_t piece, uint64_t offset,
                       struct supermini_error *err)
{
    const struct piece *pieces = tally->displaced->survey.pieces.items;
    const uint64_t block_size = tally->fs->block_size;

    for (; offset >= pieces[piece].run.count * block_size; piece++)
        offset -= pieces[piece].run.count * block_size;

    const uint64_t sector = (pieces[piece].run.start * block_size + offset) / SECTOR_SIZE;

    return moves(tally, piece) ? 0 : array_push(&tally->sectors, sector, err);
}

/* The checksum of an entry's attributes covers its first block, and is in its last slot. */
static int note_entry(struct tally *tally, const struct owner *owner, struct supermini_error *err)
{
    const struct survey *survey = &tally->displaced->survey;
    const size_t piece = survey->owners.items[owner->parent].first_piece;
    struct sm_record record;
    struct dir_entry entry;

    if (note_change(tally, piece, owner->position * SM_SLOT_SIZE, err) < 0)
        return -1;
    if (!sm_is_extended(tally->fs))
        return 0;

    AUTO_INODE struct inode *parent = survey_open(tally->fs, survey, owner->parent, err);

    if (!parent || !sm_directory_load(parent, err))
        return -1;
    if (!sm_next_record(parent, &(uint64_t){owner->position}, &record, &entry))
        return 0;
    return note_change(tally, piece, (record.end - 1) * SM_SLOT_SIZE, err);
}

/* A home changes with the first block of each directory that has a link to it. The name under which
 * a file is shown changes with the file's. */
static int note_homes(struct tally *tally, const struct owner *owner, struct supermini_error *err)
{
    const struct survey *survey = &tally->displaced->survey;
    AUTO_INODE struct inode *inode =
        survey_open(tally->fs, survey, (size_t)(owner - survey->owners.items), err);

    if (!inode || (owner->is_directory && !sm_directory_load(inode, err)))
        return -1;
    tally->other_sectors += inode->home ? SECTORS_PER_NAME : sm_count_links(inode);
    return 0;
}

/* The sum of a map, in the file's record, changes with each of its pieces. */
static bool moves_entry(struct tally *tally, const struct owner *owner)
{
    uint64_t moved = 0;

    for (size_t i = 0; owner->map_pieces > 0 && i < owner->pieces; i++)
        moved += moves(tally, owner->first_piece + i);
    tally->other_sectors += divide_up(moved * MAP_BYTES_PER_MOVE, SM_SECTOR_RECORD_SIZE);
    return moved > 0 || moves(tally, owner->first_piece);
}

/* Records the changes to the owner's entry, its "..", and the headers that link its extents. */
static int note_links(struct tally *tally, const struct owner *owner, struct supermini_error *err)
{
    const size_t first = owner->first_piece;

    if (moves(tally, first))
        tally->widest = max_u64(tally->widest, owner->subdirectories);
    for (size_t i = first + 1; owner->is_directory && i < first + owner->pieces; i++)
        if (moves(tally, i) && note_change(tally, i - 1, 0, err) < 0)
            return -1;
    if (owner->parent == NO_OWNER)
        return 0;

    const struct owner *parent = &tally->displaced->survey.owners.items[owner->parent];

    if (moves_entry(tally, owner) &&
        (note_entry(tally, owner, err) < 0 ||
         (sm_has(tally->fs, SM_LINKS) && note_homes(tally, owner, err) < 0)))
        return -1;
    return owner->is_directory && moves(tally, parent->first_piece)
               ? note_change(tally, first, 0, err)
               : 0;
}

static uint64_t count_sectors(struct tally *tally)
{
    uint64_t *sectors = tally->sectors.items;
    uint64_t distinct = 0;

    array_sort(&tally->sectors, compare_leading_u64);
    for (size_t i = 0; i < tally->sectors.count; i++)
        distinct += i == 0 || sectors[i] != sectors[i - 1];
    return distinct;
}

int sm_growth_cost(struct fs *fs, const struct sm_displaced *displaced, uint64_t *room,
                   struct supermini_error *err)
{
    struct tally tally = {.fs = fs, .displaced = displaced};
    int result = 0;

    for (size_t i = 0; result == 0 && i < displaced->survey.owners.count; i++)
        result = note_links(&tally, &displaced->survey.owners.items[i], err);
    /* The extra block is for the padding after the bitmap. */
    *room = (count_sectors(&tally) + tally.other_sectors + FIXED_SECTORS) * SM_SECTOR_RECORD_SIZE +
            fs->block_size;
    free(tally.sectors.items);
    for (size_t i = 0; i < displaced->extents.count; i++)
        if (displaced->extents.items[i].extent > 0)
            *room += SM_LINK_RECORD_SIZE;
    if (result < 0 || *room <= SM_JOURNAL_MOST)
        return result;
    return fail(err, EFBIG,
                "growing would change %s of directories at once, and a journal holds %s: it has to "
                "move %zu extents, and the widest directory among them has %" PRIu64
                " subdirectories",
                size_format(*room).text, size_format(SM_JOURNAL_MOST).text,
                displaced->extents.count, tally.widest);
}
