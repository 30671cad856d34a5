/* Files with several names, and what the records of version 2 cost. */
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "tests/unit/support/aged.h"
#include "tests/unit/support/fixture.h"
#include "tests/unit/support/specification.h"
#include "tests/unit/support/xattrs.h"

static int link_to(const char *existing, const char *path)
{
    return supermini_link(volume, existing, path, 0, &error);
}

static bool plain_reader_finds(const char *path)
{
    uint64_t size;

    reopen();

    AUTO_FREE uint8_t *bytes = read_by_specification(disk->bytes, path, &size);

    return bytes != NULL;
}

static uint64_t requests_so_far(void)
{
    return disk->requests[REQUEST_READ] + disk->requests[REQUEST_WRITE];
}

static int check_links(void *count, const struct supermini_entry *entry,
                       struct supermini_error *err)
{
    assert_int_equal(entry->stat.links, SUPERMINI_LINKS_MAX);
    return count_entry(count, entry, err);
}

static void a_file_has_up_to_65000_names(void **state)
{
    uint64_t count = 0;

    (void)state;
    start_volume(64 * MIB / BLOCK, EXTENDED);
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(write_sample(volume, "d/0", 100));
    assert_ok(link_to("d/0", "retained"));
    assert_ok(supermini_unlink(volume, "retained", &error));
    for (int i = 1; i < SUPERMINI_LINKS_MAX; i++)
        assert_ok(link_to("d/0", text_of("d/%d", i)));
    assert_fails(link_to("d/0", "more"), EMLINK);
    assert_fails(supermini_restore(volume, 1, NULL, NULL, &error), EMLINK);
    assert_ok(supermini_rename(volume, "d/1", "d/renamed", &error));
    reopen();
    assert_ok(supermini_list(volume, "d",
                             &(struct supermini_visitor){check_links, .context = &count}, &error));
    assert_int_equal(count, SUPERMINI_LINKS_MAX);
    assert_ok(supermini_rename(volume, "d/7", "last", &error));
    assert_ok(remove_path(volume, "d", 0));
    assert_int_equal(stat_of(volume, "last").links, 1);
    assert_true(plain_reader_finds("/last"));
    assert_sample(volume, "last", 100);
    assert_in_range(requests_so_far(), 1, SUPERMINI_LINKS_MAX / 4);
}

static void a_plain_reader_sees_the_only_live_name(void **state)
{
    (void)state;
    start_volume(1000, EXTENDED);
    assert_ok(write_sample(volume, "first", 3000));
    assert_ok(link_to("first", "second"));
    assert_ok(supermini_unlink(volume, "first", &error));
    assert_true(plain_reader_finds("/second"));
    assert_ok(supermini_restore(volume, 1, NULL, NULL, &error));
    assert_int_equal(stat_of(volume, "second").links, 2);
    assert_ok(supermini_unlink(volume, "second", &error));
    assert_true(plain_reader_finds("/first"));
    assert_ok(supermini_unlink(volume, "first", &error));
    assert_ok(supermini_restore(volume, 2, NULL, NULL, &error));
    assert_true(plain_reader_finds("/second"));
    assert_sample(volume, "second", 3000);
}

static void links_and_devices_can_have_several_names(void **state)
{
    const struct supermini_attributes device = {
        .mode = S_IFCHR | 0600, .device_major = 4000000000, .device_minor = 7};
    char target[SUPERMINI_TARGET_MAX + 1];

    (void)state;
    start_volume(1000, EXTENDED);
    assert_ok(supermini_mknod(volume, "device", &device, &error));
    assert_ok(supermini_symlink(volume, "nowhere", "link", false, &error));
    assert_ok(link_to("device", "same device"));
    assert_ok(link_to("link", "same link"));
    reopen();
    assert_int_equal(stat_of(volume, "same device").attributes.device_major, device.device_major);
    assert_int_equal(stat_of(volume, "same device").attributes.device_minor, device.device_minor);
    assert_ok(supermini_readlink(volume, "same link", target, &error));
    assert_string_equal(target, "nowhere");
}

static void a_tree_comes_back_with_its_links(void **state)
{
    (void)state;
    start_volume(1000, EXTENDED);
    assert_ok(supermini_make_parents(volume, "d/e/a", &error));
    assert_ok(write_sample(volume, "d/e/a", 3000));
    assert_ok(link_to("d/e/a", "d/b"));
    assert_ok(link_to("d/e/a", "d/e/c"));

    const uint64_t number = stat_of(volume, "d/b").number;

    assert_ok(remove_path(volume, "d", 0));
    reopen();
    assert_ok(supermini_restore(volume, 5, NULL, NULL, &error));
    assert_int_equal(stat_of(volume, "d").links, 3);
    assert_int_equal(stat_of(volume, "d/b").links, 3);
    assert_int_equal(stat_of(volume, "d/e/c").number, number);
    assert_int_equal(usage_of(volume).retained_blocks, 0);
}

/* Returns the blocks that a file takes. */
static uint64_t cost_of_file(enum variant variant, uint64_t size)
{
    start_volume(1000, variant);

    const uint64_t before = free_blocks(volume);

    assert_ok(write_sample(volume, "file", size));

    const uint64_t cost = before - free_blocks(volume);

    assert_int_equal(stat_of(volume, "file").blocks, cost);
    finish(NULL);
    return cost;
}

static void a_small_file_takes_no_more_blocks_than_on_version_1(void **state)
{
    static const uint64_t sizes[] = {0, 1, PAYLOAD(1), PAYLOAD(1) + 1, 4 * KIB, 100 * KIB};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        assert_int_equal(cost_of_file(EXTENDED, sizes[i]), cost_of_file(VERSION_1, sizes[i]));
}

static void equal_sets_of_xattrs_are_stored_once(void **state)
{
    (void)state;
    start_volume(1000, EXTENDED);
    for (int i = 0; i < 20; i++)
        assert_ok(write_sample(volume, text_of("%d", i), 0));
    assert_ok(set_sample_xattr(volume, "0", "user.a", 30 * KIB));

    const uint64_t with_one = free_blocks(volume);

    for (int i = 1; i < 20; i++) {
        assert_ok(set_sample_xattr(volume, text_of("%d", i), "user.a", 30 * KIB));
        if (i % 4 == 0)
            reopen();
        /* A writer shares only the sets that it has seen. */
        assert_int_equal(hash_of_xattrs(volume, "0"), hash_of_sample_xattr("user.a", 30 * KIB));
    }
    assert_int_equal(free_blocks(volume), with_one);
    for (int i = 0; i < 20; i++) {
        assert_int_equal(free_blocks(volume), with_one);
        assert_ok(supermini_removexattr(volume, text_of("%d", i), "user.a", 0, &error));
    }
    assert_true(free_blocks(volume) > with_one + 30 * KIB / BLOCK);
}

static void retain_linked_file(void)
{
    start_volume(1000, EXTENDED);
    assert_ok(supermini_set_retention(volume, 1000, 100, &error));
    assert_ok(write_sample(volume, "first", PAYLOAD(400)));
    assert_ok(set_sample_xattr(volume, "first", "user.a", 64 * KIB));
    assert_ok(link_to("first", "second"));
    assert_ok(supermini_unlink(volume, "first", &error));
    assert_true(usage_of(volume).retained_blocks < 400);
    assert_ok(supermini_unlink(volume, "second", &error));
    reopen();
}

static void eviction_frees_a_linked_file_and_its_xattrs(void **state)
{
    (void)state;
    retain_linked_file();

    const uint64_t blocks = free_blocks(volume) + 400 + 64 * KIB / BLOCK;

    assert_true(usage_of(volume).retained_blocks >= 400);
    assert_ok(write_sample(volume, "large", PAYLOAD(blocks - 4)));
    assert_int_equal(usage_of(volume).retained_files, 0);
}

static void a_file_that_is_back_under_one_name_is_not_evicted_with_the_other(void **state)
{
    (void)state;
    retain_linked_file();
    assert_ok(supermini_restore(volume, 1, NULL, NULL, &error));
    assert_true(usage_of(volume).retained_blocks < 400);
    assert_fails(write_sample(volume, "large", PAYLOAD(free_blocks(volume) + 100)), ENOSPC);
    assert_ok(supermini_purge(volume, SUPERMINI_PURGE_ALL, 0, &(uint64_t){0}, &error));
    reopen();
    assert_sample(volume, "first", PAYLOAD(400));
    assert_int_equal(hash_of_xattrs(volume, "first"), hash_of_sample_xattr("user.a", 64 * KIB));
}

static void names_can_be_removed_from_a_full_volume(void **state)
{
    (void)state;
    start_volume(1000, EXTENDED);
    assert_ok(write_sample(volume, "0", 3000));
    assert_ok(set_sample_xattr(volume, "0", "user.a", 100));
    for (int i = 1; i < 20; i++)
        assert_ok(link_to("0", text_of("%d", i)));
    close_volume(volume);
    fill_volume(disk);
    volume = open_for_writing(disk);
    for (int i = 0; i < 19; i++)
        assert_ok(supermini_unlink(volume, text_of("%d", i), &error));
    assert_true(plain_reader_finds("/19"));
    assert_sample(volume, "19", 3000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_file_has_up_to_65000_names, finish),
        cmocka_unit_test_teardown(a_plain_reader_sees_the_only_live_name, finish),
        cmocka_unit_test_teardown(links_and_devices_can_have_several_names, finish),
        cmocka_unit_test_teardown(a_tree_comes_back_with_its_links, finish),
        cmocka_unit_test(a_small_file_takes_no_more_blocks_than_on_version_1),
        cmocka_unit_test_teardown(equal_sets_of_xattrs_are_stored_once, finish),
        cmocka_unit_test_teardown(eviction_frees_a_linked_file_and_its_xattrs, finish),
        cmocka_unit_test_teardown(a_file_that_is_back_under_one_name_is_not_evicted_with_the_other,
                                  finish),
        cmocka_unit_test_teardown(names_can_be_removed_from_a_full_volume, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
