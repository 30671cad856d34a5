/* How many requests work on many files takes, since each may cost a round trip to a far server. */
#include "tests/unit/support/fixture.h"

enum {
    BRANCHES = 100,
    FILES = 2000
};

/* Three levels, with more in each directory than a reader would bridge between two hints. */
static void make_deep_tree(void)
{
    start_volume(32 * KIB, EXTENDED);
    for (int i = 0; i < BRANCHES; i++) {
        for (int depth = 1; depth <= 3; depth++) {
            const char *path = text_of("%03d%.*s", i, 2 * (depth - 1), "/a/b");

            assert_ok(supermini_mkdir(volume, path, &error));
            assert_ok(write_sample(volume, text_of("%s/file", path), 2 * DEVICE_MERGE_GAP));
        }
    }
}

static void a_tree_is_written_in_few_requests(void **state)
{
    (void)state;
    make_deep_tree();
    reopen();
    assert_in_range(disk->requests[REQUEST_WRITE], 1, BRANCHES);
}

static void a_tree_is_listed_in_few_requests(void **state)
{
    uint64_t count = 0;
    const struct supermini_visitor visitor = {count_entry, &count, .max_depth = UINT32_MAX};

    (void)state;
    make_deep_tree();
    reopen();
    disk->requests[REQUEST_READ] = 0;
    assert_ok(walk_path(volume, "/", &visitor, NULL));
    assert_int_equal(count, 1 + 6 * BRANCHES);
    assert_in_range(disk->requests[REQUEST_READ], 1, BRANCHES / 2);
}

static void make_flat_directory(void)
{
    start_volume(32 * KIB, EXTENDED);
    for (int i = 0; i < FILES; i++)
        assert_ok(write_sample(volume, text_of("%d", i), 1000));
    reopen();
    assert_ok(supermini_mkdir(volume, "loads-the-bitmap", &error));
    disk->requests[REQUEST_READ] = disk->bytes_read = 0;
}

static void neighbours_are_removed_one_by_one_in_few_requests(void **state)
{
    (void)state;
    make_flat_directory();
    for (int i = 0; i < FILES; i++)
        assert_ok(supermini_unlink(volume, text_of("%d", i), &error));
    assert_ok(supermini_sync(volume, &error));
    assert_in_range(disk->requests[REQUEST_READ], 1, FILES / 20);
}

static void scattered_reads_fetch_nothing_more(void **state)
{
    (void)state;
    make_flat_directory();
    for (int i = 0; i < FILES; i += 50)
        assert_int_equal(stat_of(volume, text_of("%d", i)).extents, 1);
    assert_in_range(disk->bytes_read, 1, FILES / 50 * SECTOR_SIZE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_tree_is_written_in_few_requests, finish),
        cmocka_unit_test_teardown(a_tree_is_listed_in_few_requests, finish),
        cmocka_unit_test_teardown(neighbours_are_removed_one_by_one_in_few_requests, finish),
        cmocka_unit_test_teardown(scattered_reads_fetch_nothing_more, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
