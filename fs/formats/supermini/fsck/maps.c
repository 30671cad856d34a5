/* fsck: checks the files that have an extent map, and claims their blocks. A map that agrees with
 * its checksum is the truth, and the headers of the chain are made to follow it. */
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/map_store.h"
#include "fs/formats/supermini/fsck/checker.h"

enum {
    HEADERS_AHEAD = 256
};

/* Without its map a file with holes is only a row of pieces, which salvaging will find. */
static enum sm_verdict drop_map(struct sm_checker *checker, size_t folder,
                                const struct sm_record *record, const struct dir_entry *entry)
{
    struct sm_record corrected = *record;

    sm_report(checker, folder, entry->name,
              record->inode.is_sparse ? "move its data, without the holes, to /lost+found"
                                      : "do without it",
              "the extent map at block %" PRIu64 " is invalid", record->inode.map.block);
    if (record->inode.is_sparse)
        return SM_DROP;
    corrected.inode.map = (struct sm_map_root){0};
    sm_correct_record(checker->folders.items[folder].inode, &corrected, entry);
    return SM_OTHER_PHASE;
}

/* Returns 1 if a block has been claimed before, else 0 or -1. */
static int claim_runs(struct sm_checker *checker, struct inode *file, struct supermini_error *err)
{
    bool is_shared = false;
    struct run run;

    for (size_t i = 0; sm_run_at(file, i, &run, err) > 0; i++) {
        is_shared |= !bitmap_all(&checker->audit.claimed, run, false);
        if (bitmap_fill(&checker->audit.claimed, run, true, err) < 0)
            return -1;
    }
    return is_shared;
}

static void hint_headers(struct inode *file, size_t from)
{
    struct run run;

    for (size_t i = from;
         i < from + HEADERS_AHEAD && sm_run_at(file, i, &run, &(struct supermini_error){0}) > 0;
         i++)
        device_hint(file->fs->device, fs_offset(file->fs, run.start), SM_HEADER_SIZE);
}

/* Has the commit write the headers that are wrong. Returns how many they are, or -1. */
static int64_t check_headers(struct inode *file, struct supermini_error *err)
{
    struct sm_map *map = sm_inode(file)->map;
    uint8_t stored[SM_HEADER_SIZE], expected[SM_HEADER_SIZE];
    int64_t wrong = 0;
    struct run run;

    for (size_t i = 0; sm_run_at(file, i, &run, err) > 0; i++) {
        struct sm_cell *cell = i < map->cells.count ? map->cells.items[i] : NULL;

        if (i % HEADERS_AHEAD == 0)
            hint_headers(file, i);
        if (device_read(file->fs->device, fs_offset(file->fs, run.start), stored, sizeof stored,
                        err) < 0)
            return -1;
        sm_header_encode(cell ? sm_cell_header(map, cell)
                              : sm_chain_header(&map->storage, i - map->cells.count),
                         expected);
        if (memcmp(stored, expected, sizeof stored) == 0)
            continue;
        wrong++;
        if (cell)
            sm_map_touch_header(file, map, cell);
        else
            sm_map_touch_storage(file, map, i - map->cells.count);
    }
    return wrong;
}

static int check_blocks(struct sm_checker *checker, struct sm_item item, const char *name,
                        struct supermini_error *err)
{
    const int is_shared = claim_runs(checker, item.inode, err);
    const int64_t wrong = is_shared == 0 ? check_headers(item.inode, err) : 0;

    if (is_shared < 0 || wrong < 0)
        return -1;
    if (wrong > 0)
        sm_report(checker, item.folder, name, "rebuild them from the map",
                  "%" PRId64 " of its extents' headers disagree with its map", wrong);
    if (!is_shared)
        return 0;
    sm_report(checker, item.folder, name, "give the file its own copy",
              "some of its blocks are shared");
    return sm_items_add(&checker->cross_linked, item, name, err);
}

enum sm_verdict sm_check_mapped_file(struct sm_checker *checker, size_t folder,
                                     const struct sm_record *record, const struct dir_entry *entry,
                                     struct supermini_error *err)
{
    struct sm_map *map = sm_map_read(checker->audit.fs, record->inode.map, entry->size,
                                     record->inode.is_sparse, err);

    if (!map)
        return err->code == EUCLEAN ? drop_map(checker, folder, record, entry) : SM_FAILED;

    AUTO_INODE struct inode *file = inode_get(checker->folders.items[folder].inode, entry, err);

    if (!file || sm_inode_set_chain(file, &(sm_chain){0}, err) < 0) {
        sm_map_destroy(map);
        return SM_FAILED;
    }
    sm_inode(file)->map = map;
    checker->audit.report->files += sm_is_users(checker, folder, entry);
    return check_blocks(checker, (struct sm_item){.inode = file, .folder = folder}, entry->name,
                        err) < 0
               ? SM_FAILED
               : SM_KEEP;
}
