/* BSFS: its bytes, what other programs leave, and full volumes. */
#include "fs/base/cleanup.h"
#include "fs/formats/bsfs/ondisk/records.h"
#include "tests/unit/support/aged.h"
#include "tests/unit/support/bsfs_image.h"
#include "tests/unit/support/fixture.h"

static void restore(uint64_t id)
{
    require(supermini_restore(volume, id, NULL, NULL, &error) == 0, "%s", error.message);
}

static void the_hash_and_the_records_are_those_of_the_tables(void **state)
{
    static const struct btree_key keys[] = {
        {0x0002B5D3, "."}, {0x00596211, "\xc3\xa9"}, {0x00597307, "B@"}, {0x849FEE5B, "block.img"}};
    const struct supermini_attributes given = {
        .mode = 04750, .uid = 65535, .gid = 2, .atime.seconds = -1, .mtime = {77, 5}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        assert_int_equal(bsfs_name_key(keys[i].name).number, keys[i].number);
    start_volume(256, BSFS);
    assert_memory_equal(disk->bytes + 16, "\0\1\0\0\1\0\0\0\1\0\0\0\2\0\0\0\0\0\0\0\2\0\0\0\1", 25);
    assert_int_equal(disk->bytes[BSFS_BLOCK], 0x0f);
    set_clock(volume, 1000);
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(write_sample(volume, "d/f", 5000));
    assert_ok(supermini_set_attributes(volume, "d/f", &given, 31, &error));
    assert_ok(supermini_sync(volume, &error));
    assert_memory_equal(inode_bytes(disk, "d/f"),
                        "\3\0\0\0\x88\x13\0\0\2\0\0\0\2\0\0\0\xff\xff\2\0\xe8\x09\1\0"
                        "\xe8\3\0\0\x4d\0\0\0\0\0\0\0",
                        36);
    assert_ok(supermini_unlink(volume, "d/f", &error));
    assert_ok(supermini_sync(volume, &error));
    assert_memory_equal(recovery_at(disk, 1), "\1\0\0\0\0\0\0\0\xe8\3\0\0\0\0\0\0\2\0\0\0f", 22);
    assert_memory_equal(recovery_at(disk, 1) + 276, "\3\0\0\0\2F\xff\xff\2\0\xe8\x09\x88\x13\0\0\2",
                        17);
    assert_int_equal(load_le(recovery_at(disk, 1) + 496, 8), 1000 + 2592000);
    set_clock(volume, 2000);
    restore(1);
    assert_int_equal(stat_of(volume, "d/f").attributes.mtime.seconds, 2000);
    assert_ok(supermini_sync(volume, &error));
    assert_int_equal(load_le(inode_bytes(disk, "d/f"), 4), 3);
}

static void a_long_run_takes_several_spans_and_appends_join(void **state)
{
    struct supermini_file *file;

    (void)state;
    start_volume(68000, BSFS);
    assert_ok(supermini_file_open(volume, "f", SUPERMINI_CREATE, &file, &error));
    for (uint64_t blocks = 33000; blocks <= 66000; blocks += 11000)
        assert_ok(supermini_file_allocate(file, blocks * BSFS_BLOCK, &error));
    assert_fails(supermini_file_write(file, "x", 1, UINT32_MAX, &error), EFBIG);
    assert_ok(supermini_file_close(file, &error));
    assert_ok(supermini_sync(volume, &error));
    assert_int_equal(stat_of(volume, "f").extents, 1);
    assert_int_equal(load_le(span_at(disk, "f", 0) + 8, 2), 65535);
    assert_int_equal(load_le(span_at(disk, "f", 1) + 8, 2), 465);
    assert_int_equal(load_le(span_at(disk, "f", 0) - 4, 4), 2);
}

/* Gives a file of three blocks two direct slots in place of its tree, with a hole between them. */
static void use_slots(const char *path, bool has_hole)
{
    uint8_t *inode = inode_bytes(disk, path);
    const uint64_t start = load_le(span_at(disk, path, 0) + 4, 4);

    store_span(inode + AT_SLOTS + 60, 0, start, has_hole ? 1 : 2);
    store_span(inode + AT_SLOTS, 2, start + 2, 1);
    mark_blocks(disk, start + 1, 1, !has_hole);
    mark_blocks(disk, load_le(inode + AT_ROOT, 4), 1, false);
    store_le(inode + AT_ROOT, 4, 0);
}

/* Its first byte is left out, which the test changes. */
static void assert_has_hole(const char *holed, const char *whole)
{
    uint64_t size = 0;
    uint64_t whole_size = 0;
    AUTO_FREE uint8_t *found = read_file(volume, holed, &size);
    AUTO_FREE uint8_t *expected = read_file(volume, whole, &whole_size);

    require(found && expected, "%s", error.message);
    assert_int_equal(size, whole_size);
    memset(expected + BSFS_BLOCK, 0, BSFS_BLOCK);
    assert_memory_equal(found + 1, expected + 1, size - 1);
}

static void direct_slots_and_holes_are_read_and_go_at_the_first_change(void **state)
{
    static const char *const paths[] = {"appended", "cut",      "deleted",
                                        "purged",   "replaced", "holed"};
    struct supermini_file *file;

    (void)state;
    start_volume(256, BSFS);
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        assert_ok(write_sample(volume, paths[i], 10000));
    close_volume(volume);
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        use_slots(paths[i], i == 5);
    assert_clean(disk);
    volume = open_for_writing(disk);
    assert_sample(volume, "deleted", 10000);
    assert_has_hole("holed", "deleted");
    assert_ok(supermini_rename(volume, "appended", "replaced", &error));
    assert_ok(supermini_file_open(volume, "replaced", 0, &file, &error));
    assert_ok(supermini_file_write(file, "x", 1, 20000, &error));
    assert_ok(supermini_file_open(volume, "cut", SUPERMINI_TRUNCATE, &file, &error));
    assert_ok(supermini_unlink(volume, "deleted", &error));
    assert_ok(remove_path(volume, "purged", SUPERMINI_PURGE));
    assert_ok(supermini_file_open(volume, "holed", 0, &file, &error));
    assert_ok(supermini_file_zero(file, 0, 1, &error));
    reopen();
    restore(2);
    assert_sample(volume, "deleted", 10000);
    assert_true(starts_with_sample(volume, "replaced", 10000));
    assert_int_equal(stat_of(volume, "replaced").size, 20001);
    assert_sample(volume, "cut", 0);
    assert_has_hole("holed", "deleted");
}

static const char *clashing_name(unsigned number)
{
    static char name[32];

    for (size_t bit = 0; bit < 10; bit++)
        memcpy(name + 2 * bit, number >> bit & 1 ? "Aa" : "B@", 3);
    return name;
}

static void a_thousand_names_can_have_one_hash(void **state)
{
    (void)state;
    start_volume(4096, BSFS);
    assert_ok(supermini_mkdir(volume, "d", &error));
    for (unsigned i = 0; i < 1024; i++)
        assert_ok(write_sample(volume, text_of("d/%s", clashing_name(i)), i));
    reopen();
    assert_int_equal(remove_path(volume, "d", 0), 0);
    assert_int_equal(usage_of(volume).retained_files, 1024);
    assert_int_equal(supermini_restore_under(volume, "/d", NULL, NULL, &error), 0);
    for (unsigned i = 0; i < 1024; i++)
        assert_sample(volume, text_of("d/%s", clashing_name(i)), i);
}

static int note_path(void *paths, const struct supermini_deleted *deleted,
                     struct supermini_error *err)
{
    return path_buffer_join(paths, deleted->path + 1, err);
}

static void without_a_recorded_path_the_directory_is_found_by_its_inode(void **state)
{
    char longest[255] = "";
    path_buffer paths = {0};

    (void)state;
    start_volume(256, BSFS);
    memset(longest, 'n', 254);
    assert_ok(supermini_make_parents(volume, "a/b/x", &error));
    assert_ok(supermini_mkdir(volume, "gone", &error));
    for (int i = 0; i < 3; i++) {
        const char *path = text_of("%s/%s", i == 2 ? "gone" : "a/b", i == 1 ? longest : "f");

        assert_ok(write_sample(volume, path, 10));
        assert_ok(supermini_unlink(volume, path, &error));
    }
    assert_ok(supermini_rmdir(volume, "gone", &error));
    close_volume(volume);
    recovery_at(disk, 1)[281] = recovery_at(disk, 3)[281] = 0;
    drop_trailer(disk);
    volume = open_for_writing(disk);
    assert_ok(supermini_list_deleted(volume, note_path, &paths, &error));
    assert_ok(supermini_rename(volume, "a", "c", &error));
    assert_ok(supermini_list_deleted(volume, note_path, &paths, &error));
    assert_string_equal(paths.items, text_of("a/b/f/a/b/%s/f/c/b/f/c/b/%s/f", longest, longest));
    free(paths.items);
    assert_ok(remove_path(volume, "c", 0));
    assert_int_equal(usage_of(volume).retained_files, 3);
}

static void a_path_that_is_too_long_keeps_its_beginning(void **state)
{
    char deep[300] = "top/";
    path_buffer paths = {0};

    (void)state;
    start_volume(256, BSFS);
    set_clock(volume, 0);
    memset(deep + 4, 'd', 254);
    deep[258] = '/';
    deep[259] = 'f';
    assert_ok(supermini_make_parents(volume, deep, &error));
    assert_ok(write_sample(volume, deep, 10));
    assert_ok(remove_path(volume, "top", 0));
    reopen();
    set_clock(volume, 0);
    assert_ok(supermini_make_parents(volume, "other/heir/x", &error));
    assert_ok(supermini_list_deleted(volume, note_path, &paths, &error));
    assert_string_equal(paths.items, "top/f");
    free(paths.items);
}

/* Returns how many. */
static uint64_t fill_with_files(const char *prefix, uint64_t size)
{
    uint64_t count = 0;

    while (supermini_make_parents(volume, text_of("%s/%ju/x", prefix, count / 50), &error) == 0 &&
           write_sample(volume, text_of("%s/%ju/%ju", prefix, count / 50, count), size) == 0)
        count++;
    assert_int_equal(error.code, ENOSPC);
    return count;
}

static void a_full_volume_loses_nothing_to_deleting_and_restoring(void **state)
{
    (void)state;
    for (uint64_t size = 0; size <= 5000; size += 5000) {
        start_volume(size ? 2048 : 512, BSFS);

        const uint64_t count = fill_with_files("t", size);

        assert_true(count > 500);
        assert_ok(supermini_set_retention(volume, 1000, 100, &error));
        assert_int_equal(remove_path(volume, "t", 0), 0);
        assert_true(usage_of(volume).retained_files >= count);
        assert_ok(supermini_restore_under(volume, "/t", NULL, NULL, &error));
        for (uint64_t i = 0; i < count; i++)
            assert_sample(volume, text_of("t/%ju/%ju", i / 50, i), size);
        assert_int_equal(remove_path(volume, "t", 0), 0);
        assert_true(fill_with_files("u", size) > count * 9 / 10);
        finish(NULL);
    }
}

/* Its inodes lie between those of another, so their tree frees too little for the records. */
static void a_deletion_is_refused_rather_than_evict_its_own_files(void **state)
{
    uint64_t count = 0;
    uint64_t left = 0;

    (void)state;
    start_volume(8192, BSFS);
    assert_ok(supermini_mkdir(volume, "0", &error));
    assert_ok(supermini_mkdir(volume, "1", &error));
    assert_ok(write_sample(volume, "0/first", 9000));
    while (write_sample(volume, text_of("%ju/%ju", count % 2, count), 0) == 0)
        count++;
    assert_int_equal(error.code, ENOSPC);
    assert_fails(remove_path(volume, "0", 0), ENOSPC);
    assert_mentions(error.message, "rm --purge");
    for (uint64_t i = 0; i < count; i += 2)
        left += starts_with_sample(volume, text_of("0/%ju", i), 0);
    left += starts_with_sample(volume, "0/first", 9000);
    assert_int_equal(left + usage_of(volume).retained_files, divide_up(count, 2) + 1);
    restore(1);
}

static void restoring_gives_up_no_other_file(void **state)
{
    (void)state;
    start_volume(256, BSFS);
    set_clock(volume, 0);
    for (int i = 0; i < 3; i++) {
        assert_ok(write_sample(volume, text_of("%d", i), 9000));
        assert_ok(supermini_unlink(volume, text_of("%d", i), &error));
    }
    for (uint64_t id = 1; id <= 2; id++) {
        reopen();
        restore(id);
        assert_sample(volume, text_of("%ju", id - 1), 9000);
    }
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(supermini_sync(volume, &error));
    assert_fails(supermini_restore(volume, 3, NULL, NULL, &error), ENOENT);
}

static int note_first_id(void *id, const struct supermini_deleted *deleted,
                         struct supermini_error *err)
{
    (void)err;
    *(uint64_t *)id = min_u64(*(uint64_t *)id, deleted->id);
    return 0;
}

static void the_oldest_go_first_and_all_after_thirty_days(void **state)
{
    uint64_t oldest = UINT64_MAX;

    (void)state;
    start_volume(1024, BSFS);
    set_clock(volume, 0);
    assert_ok(supermini_set_retention(volume, 2592000, 100, &error));
    for (int i = 0; i < 12; i++) {
        assert_ok(write_sample(volume, "f", 100 * BSFS_BLOCK));
        assert_ok(supermini_unlink(volume, "f", &error));
    }
    assert_ok(supermini_list_deleted(volume, note_first_id, &oldest, &error));
    assert_int_equal(oldest, 4);
    assert_fails(write_sample(volume, "f", 1000 * BSFS_BLOCK), ENOSPC);
    set_clock(volume, 2592000 - 1);
    assert_int_equal(usage_of(volume).retained_files, 9);
    set_clock(volume, 2592000);
    assert_int_equal(usage_of(volume).retained_files, 0);
}

/* As the original would: "filler" gets every block that is free. */
static void fill_completely(void)
{
    uint8_t *inode = inode_bytes(disk, "filler");
    uint8_t *spans = span_at(disk, "filler", 0);
    uint64_t count = 1;

    for (uint64_t block = 0; block < disk->transport.size / BSFS_BLOCK; block++) {
        if (!is_marked(disk, block)) {
            store_span(spans + 12 * count, count, block, 1);
            count++;
        }
    }
    mark_blocks(disk, 0, disk->transport.size / BSFS_BLOCK, true);
    store_le(spans - 4, 4, count);
    store_le(inode + AT_SIZE, 4, count * BSFS_BLOCK);
    store_le(inode + AT_BLOCKS, 4, count);
    drop_trailer(disk);
    assert_clean(disk);
}

static void start_completely_full(int deleted)
{
    start_volume(256, BSFS);
    assert_ok(write_sample(volume, "filler", 1));
    assert_ok(write_sample(volume, "kept", 9000));
    for (int i = 0; i < deleted; i++) {
        assert_ok(write_sample(volume, "old", 9000));
        assert_ok(supermini_unlink(volume, "old", &error));
    }
    close_volume(volume);
    fill_completely();
    volume = open_for_writing(disk);
    disk_start_recording(disk);
}

static void assert_kept(void *unused, struct disk *crashed)
{
    struct supermini *reader = open_for_writing(crashed);

    (void)unused;
    assert_at_most_leaks(crashed);
    if (!starts_with_sample(reader, "kept", 9000))
        assert_ok(supermini_restore(reader, 17, NULL, NULL, &error));
    assert_sample(reader, "kept", 9000);
    close_volume(reader);
}

/* Since the recording began. */
static void assert_only_the_trailer_is_new(void)
{
    assert_memory_equal(disk->bytes, disk->recorded_from, AT_TRAILER);
    for (size_t i = 0; i < disk->events.count; i++)
        assert_true(disk->events.items[i].offset < BSFS_BLOCK);
}

static void a_volume_without_a_free_block_gets_room_safely(void **state)
{
    (void)state;
    start_completely_full(0);
    assert_fails(supermini_mkdir(volume, "d", &error), ENOSPC);
    assert_mentions(error.message, "'rm --purge' or resize makes room");
    assert_fails(supermini_unlink(volume, "kept", &error), ENOSPC);
    assert_fails(write_sample(volume, "kept", 1), ENOSPC);
    assert_ok(supermini_sync(volume, &error));
    assert_only_the_trailer_is_new();
    assert_ok(remove_path(volume, "filler", SUPERMINI_PURGE));
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(supermini_sync(volume, &error));
    assert_true(disk_replay_crashes(disk, 4, assert_kept, NULL) > 20);
    finish(NULL);

    start_completely_full(16);
    assert_fails(supermini_restore(volume, 1, NULL, NULL, &error), ENOSPC);
    assert_int_equal(usage_of(volume).retained_files, 16);
    assert_ok(supermini_unlink(volume, "kept", &error));
    assert_in_range(usage_of(volume).retained_files, 2, 16);
    assert_true(disk_replay_crashes(disk, 2, assert_kept, NULL) > 20);
    restore(17);
    assert_sample(volume, "kept", 9000);
}

static void defrag_joins_files_and_survives_power_cuts(void **state)
{
    struct supermini_defrag_report report;

    (void)state;
    disk = new_volume(1000, BSFS_BLOCK, BSFS);
    age_volume(disk, 80, 48 * BSFS_BLOCK, 1);

    struct expectation expected = {fingerprint_of(disk), BSFS};

    volume = open_for_writing(disk);
    disk_start_recording(disk);
    assert_ok(supermini_defrag(volume, NULL, &report, &error));
    assert_in_range(report.before.fragmented_files, 10, 600);
    assert_true(report.after.fragmented_files < report.before.fragmented_files / 2);
    assert_ok(supermini_trim(volume, &(uint64_t){0}, &error));
    assert_true(disk->requests[REQUEST_TRIM] > 0);
    assert_true(disk_replay_crashes(disk, TORN_SAMPLES(2), assert_as_expected, &expected) > 5);
}

/* Counts the crashes that left the old size, and the new. */
static void assert_either_size(void *outcomes, struct disk *crashed)
{
    const uint64_t size = info_of(crashed).blocks * BSFS_BLOCK;
    struct supermini *reader = open_for_reading(crashed);

    assert_true(size == MIB || size == crashed->transport.size);
    ((uint64_t *)outcomes)[size > MIB]++;
    assert_sample(reader, "f", 9000);
    close_volume(reader);
    assert_clean(crashed);
}

static void growing_continues_the_bitmap_chain(void **state)
{
    uint64_t outcomes[2] = {0};

    (void)state;
    disk = disk_new(32800 * BSFS_BLOCK, (struct disk_limits){0});
    format_start_of_disk(disk, MIB, BSFS_BLOCK, BSFS);
    volume = open_for_writing(disk);
    assert_ok(write_sample(volume, "f", 9000));
    close_volume(volume);
    disk_start_recording(disk);
    assert_ok(resize_disk(disk, 0, NULL));
    disk_replay_crashes(disk, TORN_SAMPLES(2), assert_either_size, outcomes);
    assert_true(outcomes[0] > 0 && outcomes[1] > 0);
    assert_int_equal(load_le(disk->bytes + BSFS_BLOCK + 4092, 4), 256);
    volume = open_for_writing(disk);
    assert_ok(write_sample(volume, "g", 2 * MIB));
    assert_true(free_blocks(volume) > 31000);
}

static void without_a_free_block_only_a_closed_file_can_be_given_up(void **state)
{
    struct supermini_file *file;

    (void)state;
    start_volume(256, BSFS);
    assert_ok(write_sample(volume, "filler", 1));
    assert_ok(write_sample(volume, "small", 1));
    assert_ok(supermini_mkdir(volume, "d", &error));
    close_volume(volume);
    fill_completely();
    volume = open_for_writing(disk);
    assert_fails(supermini_rmdir(volume, "d", &error), ENOSPC);
    assert_ok(supermini_file_open(volume, "small", 0, &file, &error));
    assert_fails(remove_path(volume, "small", SUPERMINI_PURGE), ENOSPC);
    assert_ok(supermini_file_close(file, &error));
    assert_sample(volume, "small", 1);
    assert_fails(remove_path(volume, "small", SUPERMINI_PURGE), ENOSPC);
    assert_mentions(error.message, "it is empty now");
    reopen();
    assert_sample(volume, "small", 0);
    assert_ok(remove_path(volume, "filler", SUPERMINI_PURGE));
    assert_ok(remove_path(volume, "small", SUPERMINI_PURGE));
    assert_ok(supermini_rmdir(volume, "d", &error));
}

static void recovery_ids_start_anew_once_all_is_purged(void **state)
{
    uint64_t first = UINT64_MAX;

    (void)state;
    start_volume(256, BSFS);
    assert_ok(write_sample(volume, "old", 1));
    assert_ok(write_sample(volume, "f", 9000));
    assert_ok(supermini_unlink(volume, "old", &error));
    close_volume(volume);
    store_le(recovery_at(disk, 1), 4, UINT32_MAX - 1);
    drop_trailer(disk);
    volume = open_for_writing(disk);
    assert_fails(supermini_unlink(volume, "f", &error), ENOSPC);
    assert_sample(volume, "f", 9000);
    assert_ok(supermini_purge(volume, SUPERMINI_PURGE_ALL, 0, &(uint64_t){0}, &error));
    reopen();
    assert_ok(supermini_unlink(volume, "f", &error));
    assert_ok(supermini_list_deleted(volume, note_first_id, &first, &error));
    assert_int_equal(first, 1);
}

static void a_deleted_file_with_an_invalid_name_is_restored_by_its_id(void **state)
{
    (void)state;
    start_volume(256, BSFS);
    assert_ok(write_sample(volume, "f", 9000));
    assert_ok(supermini_unlink(volume, "f", &error));
    close_volume(volume);
    memcpy(recovery_at(disk, 1) + 20, "..", 3);
    volume = open_for_writing(disk);
    restore(1);
    assert_sample(volume, "#1", 9000);
}

static void a_refused_change_of_mode_leaves_a_full_volume_writable(void **state)
{
    (void)state;
    start_completely_full(0);

    const uint32_t mode = stat_of(volume, "kept").attributes.mode;

    assert_fails(supermini_set_attributes(volume, "/", &(struct supermini_attributes){.mode = 0777},
                                          SUPERMINI_SET_MODE, &error),
                 ENOSPC);
    assert_fails(supermini_set_attributes(volume, "kept", &(struct supermini_attributes){0},
                                          SUPERMINI_SET_MODE, &error),
                 ENOSPC);
    assert_false(supermini_has_failed(volume));
    assert_ok(remove_path(volume, "filler", SUPERMINI_PURGE));
    reopen();
    assert_int_equal(stat_of(volume, "kept").attributes.mode, mode);
    assert_int_equal(stat_of(volume, "/").attributes.mode & 0777, 0755);
}

/* A higher tree of inodes needs a larger reserve. write_sample asserts that closing succeeds. */
static void a_write_is_not_accepted_on_blocks_that_the_reserve_has_just_taken(void **state)
{
    (void)state;
    for (uint64_t left = 30; left < 60; left++) {
        start_volume(256, BSFS);
        assert_ok(write_sample(volume, "filler", (available_blocks(volume) - left) * BSFS_BLOCK));
        for (int i = 0; write_sample(volume, text_of("%d", i), 100) == 0; i++)
            assert_ok(supermini_sync(volume, &error));
        assert_int_equal(error.code, ENOSPC);
        finish(NULL);
    }
    start_volume(256, BSFS);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_teardown(name, finish)
    const struct CMUnitTest tests[] = {
        TEST(the_hash_and_the_records_are_those_of_the_tables),
        TEST(a_long_run_takes_several_spans_and_appends_join),
        TEST(direct_slots_and_holes_are_read_and_go_at_the_first_change),
        TEST(a_thousand_names_can_have_one_hash),
        TEST(without_a_recorded_path_the_directory_is_found_by_its_inode),
        cmocka_unit_test(a_full_volume_loses_nothing_to_deleting_and_restoring),
        TEST(a_path_that_is_too_long_keeps_its_beginning),
        TEST(a_deletion_is_refused_rather_than_evict_its_own_files),
        TEST(restoring_gives_up_no_other_file),
        TEST(the_oldest_go_first_and_all_after_thirty_days),
        TEST(a_volume_without_a_free_block_gets_room_safely),
        TEST(defrag_joins_files_and_survives_power_cuts),
        TEST(growing_continues_the_bitmap_chain),
        TEST(without_a_free_block_only_a_closed_file_can_be_given_up),
        TEST(recovery_ids_start_anew_once_all_is_purged),
        TEST(a_deleted_file_with_an_invalid_name_is_restored_by_its_id),
        TEST(a_refused_change_of_mode_leaves_a_full_volume_writable),
        TEST(a_write_is_not_accepted_on_blocks_that_the_reserve_has_just_taken),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
