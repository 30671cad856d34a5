/* Defragmenting: what it achieves, what it leaves alone, and what a power cut does to it. */
#include "fs/base/cleanup.h"
#include "fs/formats/supermini/core/state.h"
#include "fs/vfs/mover.h"
#include "fs/volume/core/volume.h"
#include "tests/unit/support/aged.h"
#include "tests/unit/support/exerciser.h"
#include "tests/unit/support/fixture.h"

static struct supermini_defrag_report defrag(struct disk *aged)
{
    struct supermini *opened = open_for_writing(aged);
    struct supermini_defrag_report report;

    assert_ok(supermini_defrag(opened, NULL, &report, &error));
    close_volume(opened);
    return report;
}

static struct disk *new_aged(uint64_t blocks, uint32_t block_size, enum variant variant,
                             uint64_t percent, uint64_t largest_blocks)
{
    struct disk *aged = new_volume(blocks, block_size, variant);

    age_volume(aged, percent, largest_blocks * block_size, percent);
    return aged;
}

static void a_nearly_full_volume_ends_up_in_order(void **state)
{
    (void)state;

    struct disk *aged = new_aged(4096, 512, EXTENDED, 95, 24);
    const uint64_t fingerprint = fingerprint_of(aged);
    const uint64_t flushes = aged->requests[REQUEST_FLUSH];
    const struct supermini_defrag_report report = defrag(aged);

    assert_true(report.before.fragmented_files > 50 && report.before.free_runs > 10);
    assert_int_equal(report.after.extents, report.before.files);
    assert_int_equal(report.after.longest_free_run, report.before.free_blocks);
    assert_true(report.moved_bytes < 3 * aged->transport.size);
    assert_true((aged->requests[REQUEST_FLUSH] - flushes) / 4 < report.before.files / 2);
    assert_whole(aged, fingerprint, EXTENDED);

    const struct supermini_defrag_report again = defrag(aged);

    assert_memory_equal(&again.before, &report.after, sizeof report.after);
    assert_int_equal(again.moved_bytes, 0);
    disk_free(aged);
}

static void without_room_it_does_no_harm(void **state)
{
    uint64_t left_fragmented = 0;

    (void)state;
    for (uint64_t percent = 80; percent < 100; percent += 3) {
        const enum variant variant = percent % 2 ? PLAIN : EXTENDED;
        struct disk *aged = new_aged(1024, 512, variant, percent, 200);
        const uint64_t fingerprint = fingerprint_of(aged);
        const struct supermini_defrag_report report = defrag(aged);

        assert_true(report.after.extents < report.before.extents ||
                    (report.after.extents == report.before.extents &&
                     report.after.longest_free_run >= report.before.longest_free_run));
        assert_clean(aged);
        assert_whole(aged, fingerprint, variant);
        fill_volume(aged);

        const struct supermini_defrag_report full = defrag(aged);

        assert_int_equal(full.moved_bytes, 0);
        assert_int_equal(full.after.oversized_files, full.after.fragmented_files);
        left_fragmented += full.after.fragmented_files;
        disk_free(aged);
    }
    assert_true(left_fragmented > 0);
}

static void cut_power_throughout(struct disk *aged, enum variant variant)
{
    struct expectation expected = {fingerprint_of(aged), variant};

    disk_start_recording(aged);

    const struct supermini_defrag_report report = defrag(aged);

    assert_true(report.after.fragmented_files < report.before.fragmented_files);
    assert_true(disk_replay_crashes(aged, TORN_SAMPLES(2), assert_as_expected, &expected) > 10);
    disk_free(aged);
}

static void a_power_cut_loses_nothing(void **state)
{
    (void)state;
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= 8) {
        const uint64_t blocks = 200 + 64 * KIB / block_size;

        cut_power_throughout(new_aged(blocks, block_size, EXTENDED, 70, 24), EXTENDED);
        cut_power_throughout(new_aged(blocks, block_size, VERSION_1, 70, 24), VERSION_1);
        cut_power_throughout(new_aged(blocks, block_size, PLAIN, 80, 24), PLAIN);
    }
}

/* The way to its journal leads through extents of the root, which move. */
static void nor_does_it_on_an_upgraded_volume(void **state)
{
    struct disk *aged = new_aged(512, 512, PLAIN, 50, 24);

    (void)state;
    defrag(aged);
    upgrade_disk(aged);
    age_volume(aged, 70, 24 * BLOCK, 1);
    cut_power_throughout(aged, EXTENDED);
}

static void nor_with_links_holes_and_xattrs(void **state)
{
    (void)state;
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= 8) {
        struct disk *exercised = new_volume(2 * MIB / block_size, block_size, EXTENDED);

        exercise_disk(exercised, EXTENDED, block_size, 1200, 8 * KIB);
        cut_power_throughout(exercised, EXTENDED);
    }
}

static void move_extent(struct inode *file, size_t extent, uint64_t start)
{
    struct move move = {.first_extent = extent, .extents = 1};

    assert_int_equal(file->fs->format->run_at(file, extent, &move.to, &error), 1);
    move.to.start = start;
    assert_ok(space_take(&file->fs->space, move.to, &error));

    const struct sm_extent *extents = sm_inode(file)->chain.items;

    assert_ok(
        run_operation(file->fs, file->fs->format->mover->move(file, move, NULL, &error), &error));
    /* A new chain for each move would be quadratic in a file's extents. */
    assert_ptr_equal(sm_inode(file)->chain.items, extents);
}

/* The copy of the extent before it leads to its first stop, until the commit is half done. */
static void an_extent_without_data_may_move_twice_in_one_commit(void **state)
{
    struct disk *plain = new_volume(100, 512, PLAIN);
    struct supermini *opened = open_for_writing(plain);
    struct supermini_file *file;
    struct inode *inode;

    (void)state;
    assert_ok(write_sample(opened, "/file", PAYLOAD(1)));
    assert_ok(supermini_file_open(opened, "/file", 0, &file, &error));
    assert_ok(inode_find(opened->fs.root, "file", &inode, NULL, &error));
    /* At the volume's end an extent cannot grow. */
    move_extent(inode, 0, 99);
    assert_ok(supermini_sync(opened, &error));
    assert_ok(supermini_file_append(file, "data", 4, &error));
    assert_ok(supermini_sync(opened, &error));
    move_extent(inode, 1, 98);
    assert_ok(supermini_sync(opened, &error));
    assert_ok(supermini_file_allocate(file, 3 * PAYLOAD(1), &error));
    assert_ok(supermini_sync(opened, &error));
    assert_int_equal(stat_of(opened, "/file").extents, 3);

    struct expectation expected = {fingerprint_of(plain), PLAIN};

    disk_start_recording(plain);
    move_extent(inode, 2, 50);
    move_extent(inode, 1, 60);
    move_extent(inode, 2, 70);
    inode_put(inode);
    assert_ok(supermini_sync(opened, &error));
    assert_true(disk_replay_crashes(plain, TORN_SAMPLES(20), assert_as_expected, &expected) > 2);
    close_volume(opened);
    disk_free(plain);
}

static void a_small_hole_is_not_worth_much_copying(void **state)
{
    (void)state;
    for (uint64_t files = 1; files <= 8; files *= 8)
        for (uint64_t hole = 1; hole <= 64; hole *= 64) {
            struct disk *holed = new_volume(9000, 512, PLAIN);
            struct supermini *opened = open_for_writing(holed);

            assert_ok(write_sample(opened, "/hole", PAYLOAD(hole)));
            for (uint64_t i = 0; i < files; i++)
                assert_ok(write_sample(opened, text_of("/%d", (int)i), PAYLOAD(4096 / files)));
            assert_ok(remove_path(opened, "/hole", 0));
            close_volume(opened);
            assert_int_equal(defrag(holed).moved_bytes > 0, hole > 1);
            disk_free(holed);
        }
}

static void a_directory_with_more_children_than_a_transaction_holds_stays(void **state)
{
    (void)state;
    start_volume(2048, EXTENDED);
    assert_ok(write_sample(volume, "/gap", PAYLOAD(300)));
    assert_ok(supermini_mkdir(volume, "/wide", &error));
    assert_ok(supermini_mkdir(volume, "/narrow", &error));
    for (int i = 0; i < 200; i++)
        assert_ok(supermini_mkdir(volume, text_of(i < 150 ? "/wide/%d" : "/narrow/%d", i), &error));
    assert_ok(remove_path(volume, "/gap", SUPERMINI_PURGE));

    const uint64_t wide = stat_of(volume, "/wide").first_block;
    const uint64_t narrow = stat_of(volume, "/narrow").first_block;

    assert_ok(supermini_defrag(volume, NULL, &(struct supermini_defrag_report){0}, &error));
    assert_int_equal(stat_of(volume, "/wide").first_block, wide);
    assert_int_not_equal(stat_of(volume, "/narrow").first_block, narrow);
}

static void what_is_open_stays_valid(void **state)
{
    struct supermini_defrag_report report;
    struct supermini_file *orphan;
    struct supermini_file *file;
    char bytes[4];

    (void)state;
    start_volume(1024, EXTENDED);
    assert_ok(supermini_set_retention(volume, 0, 0, &error));
    assert_ok(write_sample(volume, "/gap", PAYLOAD(100)));
    assert_ok(supermini_mkdir(volume, "/home", &error));
    assert_ok(supermini_chdir(volume, "/home", &error));
    assert_ok(write_sample(volume, "file", PAYLOAD(3)));
    assert_ok(supermini_file_open(volume, "nameless", SUPERMINI_CREATE, &orphan, &error));
    assert_ok(supermini_file_append(orphan, "kept", 4, &error));
    assert_ok(supermini_unlink(volume, "nameless", &error));
    assert_ok(supermini_file_open(volume, "file", 0, &file, &error));
    assert_ok(supermini_file_allocate(file, PAYLOAD(20), &error));
    assert_ok(supermini_unlink(volume, "/gap", &error));

    const struct supermini_stat before = stat_of(volume, "file");

    assert_ok(supermini_defrag(volume, NULL, &report, &error));
    assert_true(before.extents > stat_of(volume, "file").extents);
    assert_int_equal(stat_of(volume, "file").blocks, before.blocks);
    assert_int_equal(stat_of(volume, "file").number, before.number);
    assert_int_equal(supermini_file_read(orphan, bytes, 4, 0, &error), 4);
    assert_memory_equal(bytes, "kept", 4);
    assert_ok(supermini_file_append(file, "more", 4, &error));
    reopen();
    assert_true(starts_with_sample(volume, "/home/file", PAYLOAD(3)));
    assert_int_equal(stat_of(volume, "/home/file").size, PAYLOAD(3) + 4);
}

static bool until_100_kib(void *context, const struct supermini_progress *progress)
{
    (void)context;
    return progress->bytes < 100 * KIB;
}

static void an_interruption_keeps_what_is_done(void **state)
{
    struct disk *aged = new_aged(2048, 512, EXTENDED, 70, 24);
    const uint64_t fingerprint = fingerprint_of(aged);
    struct supermini *opened = open_for_writing(aged);
    struct supermini_defrag_report report;

    (void)state;
    assert_fails(supermini_defrag(opened, &(struct supermini_observer){.progress = until_100_kib},
                                  &report, &error),
                 ECANCELED);
    close_volume(opened);
    assert_in_range(report.after.extents, report.before.files + 1, report.before.extents - 1);
    assert_whole(aged, fingerprint, EXTENDED);
    assert_int_equal(defrag(aged).before.extents, report.after.extents);
    disk_free(aged);
}

static bool until_files_are_counted(void *files, const struct supermini_progress *progress)
{
    *(uint64_t *)files = progress->files;
    return progress->files == 0;
}

static void the_first_check_can_be_cancelled_within_a_directory(void **state)
{
    struct supermini_defrag_report report;
    uint64_t files = 0;
    const struct supermini_observer observer = {.progress = until_files_are_counted,
                                                .context = &files};

    (void)state;
    start_volume(1024, PLAIN);
    for (int i = 0; i < 600; i++)
        assert_ok(write_sample(volume, text_of("/%d", i), 0));
    assert_fails(supermini_defrag(volume, &observer, &report, &error), ECANCELED);
    assert_in_range(files, 1, 599);
    assert_int_equal(report.before.files, 0);
}

static void a_damaged_volume_is_refused(void **state)
{
    struct disk *aged = new_aged(1024, 512, PLAIN, 70, 24);

    (void)state;
    memset(aged->bytes + BLOCK + 1, 0, 8); /* used blocks look free */

    AUTO_FREE uint8_t *before = disk_snapshot(aged);
    struct supermini *opened = open_for_writing(aged);

    assert_fails(supermini_defrag(opened, NULL, &(struct supermini_defrag_report){0}, &error),
                 EUCLEAN);
    close_volume(opened);
    assert_memory_equal(aged->bytes, before, 1024 * BLOCK);
    disk_free(aged);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_nearly_full_volume_ends_up_in_order),
        cmocka_unit_test(without_room_it_does_no_harm),
        cmocka_unit_test(a_power_cut_loses_nothing),
        cmocka_unit_test(nor_does_it_on_an_upgraded_volume),
        cmocka_unit_test(nor_with_links_holes_and_xattrs),
        cmocka_unit_test_teardown(a_directory_with_more_children_than_a_transaction_holds_stays,
                                  finish),
        cmocka_unit_test_teardown(what_is_open_stays_valid, finish),
        cmocka_unit_test(an_interruption_keeps_what_is_done),
        cmocka_unit_test(an_extent_without_data_may_move_twice_in_one_commit),
        cmocka_unit_test(a_small_hole_is_not_worth_much_copying),
        cmocka_unit_test_teardown(the_first_check_can_be_cancelled_within_a_directory, finish),
        cmocka_unit_test(a_damaged_volume_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
