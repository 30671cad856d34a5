#include "fs/formats/common/slotted/check.h"

#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/common/slotted/checker.h"
#include "fs/vfs/commit.h"

/* Nothing depends on the count of entries, so a wrong one is as harmless as a leak. */
static void check_count(struct slotted_checker *checker)
{
    struct fs *fs = checker->audit.fs;
    const uint64_t entries = checker->audit.report->files + checker->audit.report->directories - 1 -
                             checker->audit.orphans.count;

    if (!slotted_layout(fs)->counts_entries || slotted_volume(fs)->entries == entries)
        return;
    audit_report(&checker->audit, NULL, "correct it",
                 "the boot record's count of entries is wrong");
    checker->audit.report->leaks++;
    slotted_volume(fs)->entries = entries;
    inode_mark_dirty(fs->root);
}

/* A fixed-size bitmap has the bits past the last block set, so a clear one there contradicts the
 * boot record. Returns 1, 0 or -1. */
static int has_free_bits_past_end(const struct fs *fs, uint64_t device_blocks,
                                  struct supermini_error *err)
{
    const uint64_t end = min_u64(device_blocks, slotted_layout(fs)->fixed_bits) / 8;
    uint8_t byte = UINT8_MAX;

    for (uint64_t at = divide_up(fs->space.blocks, 8); at < end && byte == UINT8_MAX; at++)
        if (device_read(fs->device, fs->space.bitmap_offset + at, &byte, 1, err) < 0)
            return -1;
    return byte != UINT8_MAX;
}

/* Refuses a boot record whose block count or block size seems too small, since fsck would then
 * "repair" sound files. */
static int check_geometry(const struct slotted_checker *checker, struct supermini_error *err)
{
    const struct fs *fs = checker->audit.fs;
    const uint64_t device_blocks = (device_size(fs->device) - fs->origin) / fs->block_size;

    if (checker->losses == 0 || device_blocks == fs->space.blocks ||
        slotted_layout(fs)->fixed_bits == 0)
        return 0;

    const int is_contradicted = 2 * checker->losses > checker->audit.report->files
                                    ? 1
                                    : has_free_bits_past_end(fs, device_blocks, err);

    if (is_contradicted <= 0)
        return is_contradicted;
    return fail(err, EUCLEAN,
                "the boot record seems wrong, so nothing is repaired: it gives %" PRIu64
                " bytes of the device's %" PRIu64 ", and that cuts off %" PRIu64 " entries",
                fs_offset(fs, fs->space.blocks), device_size(fs->device), checker->losses);
}

/* Leaks without other damage are only what a power cut leaves, and hold no lost files. */
static bool may_have_lost_files(const struct slotted_checker *checker)
{
    return checker->losses > 0 || checker->cross_linked.count > 0 ||
           audit_claims_free_blocks(&checker->audit);
}

static int check(struct slotted_checker *checker, bool repair, struct supermini_error *err)
{
    struct fs *fs = checker->audit.fs;

    if (audit_start(&checker->audit, fs->root->first_block, err) < 0 ||
        slotted_check_tree(checker, fs->root, err) < 0 || check_geometry(checker, err) < 0)
        return -1;
    if ((may_have_lost_files(checker) && slotted_salvage(checker, err) < 0) ||
        audit_bitmap(&checker->audit, err) < 0)
        return -1;
    check_count(checker);
    if (!repair || checker->audit.report->problems == 0)
        return 0;
    /* Orphans go first: a copy that finds no room can wait for the next run, and they cannot. */
    if (slotted_link_orphans(checker, err) < 0 || slotted_copy_cross_linked(checker, err) < 0)
        return -1;
    return fs_commit(fs, err);
}

int slotted_check(struct fs *fs, bool repair, const struct supermini_observer *observer,
                  struct supermini_check_report *report, struct supermini_error *err)
{
    struct slotted_checker checker = {.audit = {.fs = fs, .observer = observer, .report = report}};
    const int result = check(&checker, repair, err);

    inode_list_destroy(&checker.second_names);
    inode_list_destroy(&checker.cross_linked);
    inode_list_destroy(&checker.suspects);
    number_map_destroy(&checker.starts);
    audit_destroy(&checker.audit);
    return result;
}
