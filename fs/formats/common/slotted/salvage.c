/* fsck: finds the files and directories in leaked blocks that have lost their entries. */
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/formats/common/slotted/checker.h"

struct salvager {
    struct slotted_checker *checker;
    struct bitmap directories, files; /* the leaked blocks at which one may start */
    struct bitmap reachable;          /* those to which another leaked block leads */
};

static int mark(struct bitmap *bitmap, uint64_t block, struct supermini_error *err)
{
    return block < bitmap->bits ? bitmap_fill(bitmap, (struct run){block, 1}, true, err) : 0;
}

static bool is_leaked(const struct slotted_checker *checker, uint64_t block)
{
    return audit_is_leaked(&checker->audit, (struct run){block, 1});
}

static int note_directory(struct salvager *salvager, uint64_t block, const uint8_t *bytes,
                          struct supermini_error *err)
{
    const struct fs *fs = salvager->checker->audit.fs;

    for (uint64_t at = 0; at + SLOT_SIZE <= slotted_payload(fs); at += SLOT_SIZE) {
        const struct slot slot = slot_decode(slotted_layout(fs), bytes + at);
        const bool leads_up = strcmp(slot.name, "..") == 0;

        if (slot.use == SLOT_DIRECTORY && slot.first_block != block &&
            is_leaked(salvager->checker, slot.first_block) &&
            mark(&salvager->reachable, leads_up ? block : slot.first_block, err) < 0)
            return -1;
    }
    return mark(&salvager->directories, block, err);
}

/* Skips a block of zeros: it is most likely free, and only damage to the bitmap marks it used. */
static int note_block(struct salvager *salvager, uint64_t block, uint8_t *bytes,
                      struct supermini_error *err)
{
    const struct fs *fs = salvager->checker->audit.fs;

    if (device_read(fs->device, fs_offset(fs, block), bytes, fs->block_size, err) < 0)
        return -1;
    if (bytes[0] == 0 && memcmp(bytes, bytes + 1, fs->block_size - 1) == 0)
        return 0;

    const uint64_t link = load_le(bytes + slotted_payload(fs), slotted_layout(fs)->link_size);
    const int is_directory = block < fs->space.floor
                                 ? slotted_looks_like_directory(fs, block, true, err)
                                 : slotted_has_own_dot(fs, block, err);

    if (is_directory < 0 || mark(&salvager->reachable, link, err) < 0)
        return -1;
    return is_directory ? note_directory(salvager, block, bytes, err)
                        : mark(&salvager->files, block, err);
}

/* In a format without links each leaked run of data becomes one file, so it need not be read. */
static int note_run(struct salvager *salvager, struct run run, uint8_t *bytes,
                    struct supermini_error *err)
{
    const struct audit *audit = &salvager->checker->audit;
    const struct fs *fs = audit->fs;

    for (; run.count > 0; run = (struct run){run.start + 1, run.count - 1}) {
        if (slotted_layout(fs)->link_size == 0 && run.start >= fs->space.floor)
            return bitmap_fill(&salvager->files, run, true, err);
        if (note_block(salvager, run.start, bytes, err) < 0 || audit_progress(audit, err) < 0)
            return -1;
    }
    return 0;
}

static int scan(struct salvager *salvager, struct supermini_error *err)
{
    const struct audit *audit = &salvager->checker->audit;
    AUTO_FREE uint8_t *bytes = malloc(audit->fs->block_size);

    if (!bytes)
        return fail_code(err, ENOMEM);
    for (struct run run = {0}; audit_next_leaked(audit, &run);)
        if (note_run(salvager, run, bytes, err) < 0)
            return -1;
    /* Files have no place below the floor. */
    return bitmap_fill(&salvager->files, (struct run){0, audit->fs->space.floor}, false, err);
}

/* The file's size was lost with its entry, so it gets every leaked block that it leads through. */
static int adopt_file(struct slotted_checker *checker, struct inode *file,
                      struct supermini_error *err)
{
    const struct fs *fs = file->fs;
    const uint64_t most = fs->format->largest_file / slotted_payload(fs);
    uint64_t blocks = 0;

    file->blocks = most; /* a format without links loads that many */
    for (; blocks < most; blocks++) {
        if (!storage_load(file, blocks + 1, err) && err->code != EUCLEAN)
            return -1;
        if (blocks == storage_blocks(file->state) ||
            !is_leaked(checker, storage_run_from(file->state, blocks).start))
            break;
    }
    if (storage_cut(file, blocks, false, err) < 0)
        return -1;
    file->size = blocks * slotted_payload(fs);
    checker->audit.report->files++;
    return slotted_set_claimed(checker, file, true, err);
}

static int adopt(struct slotted_checker *checker, enum supermini_kind kind, uint64_t block,
                 struct supermini_error *err)
{
    struct inode *inode = audit_add_orphan(&checker->audit, kind, block, err);

    if (!inode)
        return -1;
    inode->blocks = 1;
    slotted_report(checker, inode,
                   inode_is_directory(inode) ? "the directory has no entry"
                                             : "the data has no entry",
                   "move it to /" LOST_AND_FOUND);
    return inode_is_directory(inode) ? slotted_check_tree(checker, inode, err)
                                     : adopt_file(checker, inode, err);
}

/* Adopts the unreachable blocks first, so that trees and chains stay in one piece. */
static int adopt_all(const struct salvager *salvager, enum supermini_kind kind,
                     struct supermini_error *err)
{
    const struct bitmap *starts =
        kind == SUPERMINI_DIRECTORY ? &salvager->directories : &salvager->files;

    for (int reachable = 0; reachable <= 1; reachable++)
        for (uint64_t block = 0;
             (block = bitmap_next(starts, true, block, starts->bits)) < starts->bits; block++)
            if (bitmap_all(&salvager->reachable, (struct run){block, 1}, reachable) &&
                is_leaked(salvager->checker, block) &&
                adopt(salvager->checker, kind, block, err) < 0)
                return -1;
    return 0;
}

int slotted_salvage(struct slotted_checker *checker, struct supermini_error *err)
{
    const uint64_t blocks = checker->audit.fs->space.blocks;
    struct salvager salvager = {.checker = checker};
    const bool failed = bitmap_init(&salvager.directories, blocks, err) < 0 ||
                        bitmap_init(&salvager.files, blocks, err) < 0 ||
                        bitmap_init(&salvager.reachable, blocks, err) < 0 ||
                        scan(&salvager, err) < 0 ||
                        adopt_all(&salvager, SUPERMINI_DIRECTORY, err) < 0 ||
                        adopt_all(&salvager, SUPERMINI_FILE, err) < 0;

    bitmap_destroy(&salvager.reachable);
    bitmap_destroy(&salvager.files);
    bitmap_destroy(&salvager.directories);
    return failed ? -1 : 0;
}

static int link_orphan(struct inode *orphan, struct inode *home, struct supermini_error *err)
{
    char name[SLOT_NAME_SIZE];

    if (!directory_load(home, err))
        return -1;
    slotted_name_by_number(home, (uint32_t)orphan->first_block, name);
    return audit_link(orphan, home, name, NULL, err);
}

int slotted_link_orphans(struct slotted_checker *checker, struct supermini_error *err)
{
    const struct size_hint hint = {.names = checker->audit.orphans.count};

    return audit_link_orphans(&checker->audit, hint, link_orphan, err);
}
