/* Which deleted files an extended volume keeps, and what keeping them costs. */
#include "fs/base/cleanup.h"
#include "fs/volume/core/volume.h"
#include "tests/unit/support/fixture.h"
#include "tests/unit/support/supermini_image.h"

#define DAY (INT64_C(24) * 60 * 60)

static enum variant variant;

static void start(uint64_t blocks, uint32_t share)
{
    start_volume(blocks, variant);
    assert_ok(supermini_set_retention(volume, 30 * DAY, share, &error));
}

static int add_path(void *text, const struct supermini_deleted *deleted,
                    struct supermini_error *err)
{
    (void)err;
    stpcpy(strchr(text, '\0'), deleted->path);
    return 0;
}

/* Their paths, oldest first, run together. */
static const char *retained(void)
{
    static char text[2 * SUPERMINI_NAME_MAX];

    text[0] = '\0';
    assert_ok(supermini_sync(volume, &error));
    assert_ok(supermini_list_deleted(volume, add_path, text, &error));
    return text;
}

static void write_and_remove(const char *path, uint64_t size)
{
    assert_ok(write_sample(volume, path, size));
    assert_ok(supermini_unlink(volume, path, &error));
}

static void they_keep_to_their_share_oldest_first(void **state)
{
    (void)state;
    start(1200, 50);
    for (int i = 0; i < 5; i++)
        write_and_remove(text_of("%d", i), PAYLOAD(200));
    assert_string_equal(retained(), "/3/4");
    assert_ok(write_sample(volume, "live", PAYLOAD(400)));
    assert_string_equal(retained(), "/4");
}

static void the_latest_deletion_stays_while_there_is_room(void **state)
{
    (void)state;
    start(1200, 50);
    write_and_remove("old", 10);
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(write_sample(volume, "d/a", PAYLOAD(450)));
    assert_ok(write_sample(volume, "d/b", PAYLOAD(450)));
    assert_int_equal(remove_path(volume, "d", 0), 0);
    reopen();
    assert_ok(write_sample(volume, "fits", PAYLOAD(100)));
    assert_string_equal(retained(), "/d/a/d/b/d");
    assert_ok(write_sample(volume, "needs room", PAYLOAD(300)));
    assert_string_equal(retained(), "/d/b/d");
}

static void they_expire(void **state)
{
    uint64_t purged;

    (void)state;
    start(1200, 100);
    for (int day = 0; day < 3; day++) {
        set_clock(volume, day * DAY);
        write_and_remove(text_of("%d", day), 10);
    }
    set_clock(volume, 30 * DAY - 1);
    assert_string_equal(retained(), "/0/1/2");
    set_clock(volume, 30 * DAY);
    assert_string_equal(retained(), "/1/2");
    set_clock(volume, 31 * DAY);
    assert_ok(supermini_purge(volume, SUPERMINI_PURGE_EXPIRED, 0, &purged, &error));
    assert_int_equal(purged, 1);
    assert_string_equal(retained(), "/2");
}

static void a_write_evicts_only_if_that_makes_it_fit(void **state)
{
    (void)state;
    start(1200, 100);
    /* The walls keep the three apart, so that each costs the new file a header. */
    for (int i = 0; i < 3; i++) {
        assert_ok(write_sample(volume, text_of("%d", i), PAYLOAD(100)));
        assert_ok(write_sample(volume, text_of("wall%d", i), 1));
    }
    assert_ok(write_sample(volume, "new", 0));
    assert_ok(write_sample(volume, "rest", 0));
    for (int i = 0; i < 3; i++)
        assert_ok(supermini_unlink(volume, text_of("%d", i), &error));

    struct supermini_file *rest;

    assert_ok(supermini_file_open(volume, "rest", 0, &rest, &error));
    for (uint64_t size = PAYLOAD(free_blocks(volume)); free_blocks(volume) > 0; size += 400)
        assert_ok(supermini_file_allocate(rest, size, &error));
    assert_fails(write_sample(volume, "new", PAYLOAD(1) + 3 * PAYLOAD(100) + 1), ENOSPC);
    assert_string_equal(retained(), "/0/1/2");
    assert_ok(write_sample(volume, "new", PAYLOAD(1) + 3 * PAYLOAD(100)));
    assert_string_equal(retained(), "");
    assert_sample(volume, "new", PAYLOAD(1) + 3 * PAYLOAD(100));
}

#define LARGE_BLOCKS (MIB / BLOCK + 100)

/* Leaves "/0" to "/9" retained side by side, and as much again free, but in short runs. */
static void start_without_a_long_run(uint32_t share)
{
    const uint64_t blocks = LARGE_BLOCKS / 2;

    start(22 * blocks, share);
    for (int i = 0; i < 10; i++)
        assert_ok(write_sample(volume, text_of("%d", i), PAYLOAD(blocks)));
    for (int i = 0; i < 10; i++) {
        assert_ok(write_sample(volume, text_of("gap%d", i), PAYLOAD(blocks + 20)));
        assert_ok(write_sample(volume, text_of("wall%d", i), PAYLOAD(20)));
    }
    for (int i = 0; i < 10; i++)
        assert_ok(remove_path(volume, text_of("gap%d", i), SUPERMINI_PURGE));
    for (int i = 0; i < 10; i++)
        assert_ok(supermini_unlink(volume, text_of("%d", i), &error));
    assert_string_equal(retained(), "/0/1/2/3/4/5/6/7/8/9");
    assert_in_range(usage_of(volume).longest_free_run, 1, LARGE_BLOCKS - 1);
}

static void the_oldest_go_early_rather_than_split_a_large_file(void **state)
{
    (void)state;
    start_without_a_long_run(50);
    assert_ok(write_sample(volume, "large", PAYLOAD(LARGE_BLOCKS)));
    assert_int_equal(stat_of(volume, "large").extents, 1);
    assert_string_equal(retained(), "/4/5/6/7/8/9");
    assert_sample(volume, "large", PAYLOAD(LARGE_BLOCKS));
}

static void half_of_their_share_never_goes_early(void **state)
{
    (void)state;
    start_without_a_long_run(50);
    assert_ok(write_sample(volume, "huge", PAYLOAD(3 * LARGE_BLOCKS)));
    assert_string_equal(retained(), "/4/5/6/7/8/9");
}

static void none_goes_early_for_a_small_file_or_a_failed_write(void **state)
{
    (void)state;
    start_without_a_long_run(60);
    assert_fails(write_sample(volume, "too large", PAYLOAD(LARGE_BLOCKS / 2 * 22 - 100)), ENOSPC);
    assert_ok(write_sample(volume, "small", MIB - 1));
    assert_true(stat_of(volume, "small").extents > 1);
    assert_string_equal(retained(), "/0/1/2/3/4/5/6/7/8/9");
}

static void none_goes_early_with_a_share_of_all(void **state)
{
    (void)state;
    start_without_a_long_run(100);
    assert_ok(write_sample(volume, "large", PAYLOAD(LARGE_BLOCKS)));
    assert_true(stat_of(volume, "large").extents > 1);
    assert_string_equal(retained(), "/0/1/2/3/4/5/6/7/8/9");
}

static void a_full_volume_retains_its_latest_deletion(void **state)
{
    int count = 0;

    (void)state;
    start(600, 50);
    while (write_sample(volume, text_of("%d", count), 100) == 0)
        count++;
    assert_int_equal(error.code, ENOSPC);
    assert_in_range(count, 100, 600);
    for (int i = 0; i < count; i++) {
        assert_ok(supermini_unlink(volume, text_of("%d", i), &error));
        assert_string_equal(strrchr(retained(), '/'), text_of("/%d", i));
    }
}

static void a_full_volume_shortens_a_path_rather_than_lose_the_file(void **state)
{
    (void)state;
    start(600, 50);
    assert_ok(supermini_mkdir(volume, text_of("%0400d", 1), &error));
    assert_ok(write_sample(volume, text_of("%0400d/f", 1), 100));
    assert_ok(write_sample(volume, "rest", PAYLOAD(free_blocks(volume))));
    assert_ok(supermini_unlink(volume, text_of("%0400d/f", 1), &error));
    assert_string_equal(retained(), "/f");
}

static void an_open_file_is_not_evicted(void **state)
{
    struct supermini_file *file;
    AUTO_FREE uint8_t *after = allocate(PAYLOAD(400));
    uint64_t size;

    (void)state;
    start(1200, 100);
    assert_ok(write_sample(volume, "open", PAYLOAD(400)));

    AUTO_FREE uint8_t *before = read_file(volume, "open", &size);

    assert_ok(supermini_file_open(volume, "open", 0, &file, &error));
    assert_ok(supermini_unlink(volume, "open", &error));
    write_and_remove("closed", PAYLOAD(400));
    assert_ok(write_sample(volume, "new", PAYLOAD(500)));
    assert_string_equal(retained(), "/open");
    assert_int_equal(supermini_file_read(file, after, PAYLOAD(400), 0, &error), PAYLOAD(400));
    assert_memory_equal(after, before, PAYLOAD(400));
}

static void one_that_was_open_when_it_fell_due_goes_once_it_is_closed(void **state)
{
    struct supermini_file *file;

    (void)state;
    start(1200, 10);
    assert_ok(write_sample(volume, "open", PAYLOAD(400)));
    assert_ok(supermini_file_open(volume, "open", 0, &file, &error));
    assert_ok(supermini_unlink(volume, "open", &error));
    write_and_remove("latest", 10);
    assert_string_equal(retained(), "/open/latest");

    const uint64_t generation = volume->fs.transaction;

    assert_ok(supermini_mkdir(volume, "needs no commit", &error));
    assert_ok(supermini_mkdir(volume, "nor does this", &error));
    assert_int_equal(volume->fs.transaction, generation);
    assert_ok(supermini_file_close(file, &error));
    assert_string_equal(retained(), "/latest");
}

static void any_name_survives_and_a_long_path_keeps_its_end(void **state)
{
    (void)state;
    start(1200, 100);
    write_and_remove("a|b\\|c \xff", 10);
    assert_string_equal(retained(), "/a|b\\|c \xff");
    assert_ok(supermini_restore(volume, 1, NULL, NULL, &error));
    assert_sample(volume, "a|b\\|c \xff", 10);
    assert_ok(supermini_make_parents(volume, text_of("%04096d/d/f", 1), &error));
    write_and_remove(text_of("%04096d/d/f", 1), 20);
    assert_string_equal(retained(), "/d/f");
    assert_ok(supermini_restore(volume, 2, NULL, NULL, &error));
    assert_sample(volume, "/d/f", 20);
    write_and_remove(text_of("%04096d", 2), 30);
    assert_string_equal(retained(), text_of("/%04000d", 2));
}

static void purging_gives_all_the_space_back(void **state)
{
    uint64_t purged;

    (void)state;
    start(4000, 100);

    const uint64_t before = free_blocks(volume);

    for (int i = 0; i < 600; i++)
        write_and_remove("f", 10);
    assert_ok(supermini_purge(volume, SUPERMINI_PURGE_ALL, 0, &purged, &error));
    assert_int_equal(purged, 600);
    assert_int_equal(free_blocks(volume), before);
}

/* Leaves "/kept" retained, and a stored sum that counts 400 blocks too many. */
static void start_after_another_writer(void)
{
    start(1200, 50);
    write_and_remove("gone", PAYLOAD(400));
    write_and_remove("kept", 10);
    close_volume(volume);

    /* As a plain writer deletes: the head and the name's two slots, then the blocks. */
    uint8_t *head = (uint8_t *)memmem(disk->bytes, 4 * KIB,
                                      "\x40"
                                      "1 1 ",
                                      5) -
                    16;
    const uint64_t first = load_le(head + 8, 8);

    head[0] = head[16] = head[32] = 0x80;
    for (uint64_t block = first; block < first + 400; block++)
        flip_bit(disk, block);
    volume = open_for_writing(disk);
}

static void the_stored_sum_is_not_believed_after_another_writer(void **state)
{
    (void)state;
    start_after_another_writer();
    write_and_remove("next", PAYLOAD(400));
    assert_string_equal(retained(), "/kept/next");
}

static void a_stale_sum_does_not_count_as_available_after_a_report(void **state)
{
    (void)state;
    start_after_another_writer();

    const struct supermini_usage usage = usage_of(volume);

    assert_int_equal(available_blocks(volume), usage.free_blocks + usage.retained_blocks);
}

/* In bytes read, from opening the volume to closing it. */
static uint64_t cost_of_deleting_and_evicting(int files)
{
    start(UINT64_C(2) * (uint64_t)files + 4000, 100);
    for (int i = 0; i < files; i++)
        write_and_remove("f", 0);
    assert_ok(write_sample(volume, "victim", 0));
    assert_ok(write_sample(volume, "rest", PAYLOAD(free_blocks(volume) - 50)));
    close_volume(volume);
    disk->bytes_read = 0;
    volume = open_for_writing(disk);
    assert_ok(supermini_unlink(volume, "victim", &error));
    assert_ok(write_sample(volume, "new", PAYLOAD(80)));
    assert_ok(supermini_sync(volume, &error));

    const uint64_t cost = disk->bytes_read;

    assert_in_range(usage_of(volume).retained_files, (uint64_t)files * 9 / 10, (uint64_t)files - 1);
    return cost;
}

static void the_cost_hardly_depends_on_how_many_there_are(void **state)
{
    const uint64_t with_few = cost_of_deleting_and_evicting(1000);

    finish(state);
    assert_in_range(cost_of_deleting_and_evicting(100000), 1, 3 * with_few);
}

static void a_directory_comes_back_without_the_files_of_its_predecessor(void **state)
{
    (void)state;
    start(1200, 100);
    for (int i = 0; i < 2; i++) {
        assert_ok(supermini_mkdir(volume, "d", &error));
        write_and_remove(text_of("d/%d", i), 10);
        assert_ok(supermini_rmdir(volume, "d", &error));
    }
    assert_fails(supermini_restore(volume, 4, "", NULL, &error), ENOENT);
    assert_fails(supermini_restore_under(volume, "/other", NULL, NULL, &error), ENOENT);
    assert_string_equal(retained(), "/d/0/d/d/1/d");
    assert_int_equal(supermini_restore(volume, 4, NULL, NULL, &error), 0);
    assert_sample(volume, "d/1", 10);
    assert_string_equal(retained(), "/d/0/d");
}

/* Its name starts with the two ids. The journal may hold an old copy, which no longer counts. */
static void spoil_first_record(void)
{
    for (uint8_t *slot; (slot = memmem(disk->bytes, disk->transport.size, "@1 1 ", 5));)
        slot[1] = 'x';
}

static void a_name_that_is_no_record_is_passed_over(void **state)
{
    uint64_t purged;

    (void)state;
    start(1200, 100);
    write_and_remove("first", 10);
    write_and_remove("second", 10);
    close_volume(volume);
    spoil_first_record();
    if (variant == EXTENDED)
        assert_fsck_repairs(disk, "no valid record");
    volume = open_for_writing(disk);
    assert_string_equal(retained(), "/second");
    assert_ok(supermini_purge(volume, SUPERMINI_PURGE_ALL, 0, &purged, &error));
    assert_int_equal(purged, 1);
}

#define retention_test(function) cmocka_unit_test_teardown(function, finish)

int main(void)
{
    const struct CMUnitTest tests[] = {
        retention_test(they_keep_to_their_share_oldest_first),
        retention_test(the_latest_deletion_stays_while_there_is_room),
        retention_test(they_expire),
        retention_test(a_write_evicts_only_if_that_makes_it_fit),
        retention_test(the_oldest_go_early_rather_than_split_a_large_file),
        retention_test(half_of_their_share_never_goes_early),
        retention_test(none_goes_early_for_a_small_file_or_a_failed_write),
        retention_test(none_goes_early_with_a_share_of_all),
        retention_test(a_full_volume_retains_its_latest_deletion),
        retention_test(a_full_volume_shortens_a_path_rather_than_lose_the_file),
        retention_test(an_open_file_is_not_evicted),
        retention_test(one_that_was_open_when_it_fell_due_goes_once_it_is_closed),
        retention_test(any_name_survives_and_a_long_path_keeps_its_end),
        retention_test(purging_gives_all_the_space_back),
        retention_test(the_stored_sum_is_not_believed_after_another_writer),
        retention_test(a_stale_sum_does_not_count_as_available_after_a_report),
        retention_test(the_cost_hardly_depends_on_how_many_there_are),
        retention_test(a_directory_comes_back_without_the_files_of_its_predecessor),
        retention_test(a_name_that_is_no_record_is_passed_over),
    };
    int failed = 0;

    for (variant = VERSION_1; variant <= EXTENDED; variant++)
        failed += cmocka_run_group_tests(tests, NULL, NULL);
    return failed;
}
