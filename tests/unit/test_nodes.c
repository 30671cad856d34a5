/* What a mount needs of the library: nodes and their numbers, and files that grow while open. */
#include <sys/stat.h>

#include "tests/unit/support/fixture.h"
#include "tests/unit/support/supermini_image.h"

static enum variant variant;

static const uint8_t zeros[64 * KIB];

static struct supermini_node *root(void)
{
    struct supermini_node *node;

    assert_ok(supermini_node_root(volume, &node, &error));
    return node;
}

static struct supermini_file *open_file(const char *path)
{
    struct supermini_file *file;

    assert_ok(supermini_file_open(volume, path, SUPERMINI_CREATE, &file, &error));
    return file;
}

static void append(const char *path, size_t length)
{
    struct supermini_file *file = open_file(path);

    assert_ok(supermini_file_append(file, zeros, length, &error));
    assert_ok(supermini_file_close(file, &error));
}

/* With no node left in memory. */
static uint64_t number_of(const char *path)
{
    assert_ok(supermini_sync(volume, &error));
    return stat_of(volume, path).number;
}

static void a_number_outlives_renames_moved_blocks_and_its_node(void **state)
{
    (void)state;
    start_volume(1000, variant);
    assert_ok(write_sample(volume, "old", 0));
    assert_ok(write_sample(volume, "wall", 1));
    reopen();
    root();

    const uint64_t old = number_of("old");
    const uint64_t block = stat_of(volume, "old").first_block;

    append("old", 5000);
    assert_int_equal(number_of("old"), old);
    assert_ok(write_sample(volume, "new", 1));
    assert_int_equal(stat_of(volume, "new").first_block, block);

    const uint64_t new = number_of("new");

    assert_int_not_equal(new, old);
    assert_ok(supermini_mkdir(volume, "folder", &error));
    assert_ok(supermini_rename(volume, "old", "folder/moved", &error));
    assert_int_equal(number_of("folder/moved"), old);
    assert_int_equal(number_of("new"), new);
    assert_ok(remove_path(volume, "new", SUPERMINI_PURGE));
    assert_ok(supermini_sync(volume, &error));
    assert_ok(write_sample(volume, "new", 1));
    assert_int_not_equal(number_of("new"), new);
}

static void assert_both_or_neither(void *context, struct disk *crashed)
{
    struct supermini *seen = open_for_reading(crashed);
    const bool exchanged = stat_of(seen, "file").kind == SUPERMINI_DIRECTORY;

    ((uint64_t *)context)[exchanged]++;
    assert_sample(seen, exchanged ? "outer/inner" : "file", 700);
    assert_sample(seen, exchanged ? "file/x" : "outer/inner/x", 900);
    close_volume(seen);
    assert_clean(crashed);
}

static void an_exchange_is_all_or_nothing(void **state)
{
    struct supermini_node *outer;
    uint64_t outcomes[2] = {0};

    (void)state;
    start_volume(1000, variant);
    assert_ok(supermini_make_parents(volume, "outer/inner/x", &error));
    assert_ok(write_sample(volume, "outer/inner/x", 900));
    assert_ok(write_sample(volume, "file", 700));
    reopen();
    assert_ok(supermini_node_find(root(), "outer", &outer, &error));
    assert_fails(
        supermini_node_rename(root(), "outer", outer, "inner", SUPERMINI_RENAME_EXCHANGE, &error),
        EINVAL);
    assert_fails(
        supermini_node_rename(root(), "file", outer, "none", SUPERMINI_RENAME_EXCHANGE, &error),
        ENOENT);
    assert_fails(
        supermini_node_rename(root(), "file", outer, "inner", SUPERMINI_RENAME_NO_REPLACE, &error),
        EEXIST);
    disk_start_recording(disk);
    assert_ok(
        supermini_node_rename(root(), "file", outer, "inner", SUPERMINI_RENAME_EXCHANGE, &error));
    assert_ok(supermini_sync(volume, &error));
    disk_replay_crashes(disk, 5, assert_both_or_neither, outcomes);
    assert_true(outcomes[0] > 0 && outcomes[1] > 0);
}

static void assert_old_or_new(void *outcomes, struct disk *crashed)
{
    struct supermini *seen = open_for_reading(crashed);
    const bool is_new = stat_of(seen, "file").size == 100;

    ((uint64_t *)outcomes)[is_new]++;
    assert_sample(seen, "file", is_new ? 100 : 3000);
    close_volume(seen);
    assert_clean(crashed);
}

static void a_file_that_is_rewritten_is_never_seen_empty(void **state)
{
    uint64_t outcomes[2] = {0};

    (void)state;
    start_volume(1000, variant);
    assert_ok(write_sample(volume, "file", 3000));
    reopen();
    disk_start_recording(disk);
    assert_ok(write_sample(volume, "file", 100));
    assert_ok(supermini_sync(volume, &error));
    assert_true(disk_replay_crashes(disk, 5, assert_old_or_new, outcomes) > 10);
    assert_true(outcomes[0] > 0 && outcomes[1] > 0);
}

static void files_that_grow_by_turns_have_few_extents(void **state)
{
    struct supermini_file *files[4];

    (void)state;
    start_volume(64 * MIB / BLOCK, variant);
    for (size_t i = 0; i < COUNT_OF(files); i++)
        files[i] = open_file(text_of("open%zu", i));
    for (int round = 0; round < 200; round++) {
        for (size_t i = 0; i < COUNT_OF(files); i++) {
            assert_ok(supermini_file_append(files[i], zeros, 4000, &error));
            append(text_of("reopened%zu", i), 4000);
        }
        assert_ok(write_sample(volume, text_of("bystander%d", round), 1000));
        assert_ok(supermini_sync(volume, &error));
    }
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        assert_in_range(stat_of(volume, text_of("open%zu", i)).extents, 1, 3);
        assert_in_range(stat_of(volume, text_of("reopened%zu", i)).extents, 1, 3);
    }
}

static void room_to_grow_is_given_up_when_it_is_needed(void **state)
{
    (void)state;
    start_volume(4000, PLAIN);
    append("log", 1000);
    append("log", 1000);
    assert_ok(write_sample(volume, "rest", PAYLOAD(free_blocks(volume))));
    assert_int_equal(stat_of(volume, "rest").extents, 1);
    assert_int_equal(free_blocks(volume), 0);
}

static void a_deleted_file_that_still_grows_counts_as_retained(void **state)
{
    (void)state;
    start_volume(4000, variant);

    const uint64_t before = available_blocks(volume);
    struct supermini_file *file = open_file("scratch");

    assert_ok(supermini_unlink(volume, "scratch", &error));
    assert_ok(supermini_file_append(file, zeros, PAYLOAD(100), &error));
    assert_int_equal(usage_of(volume).retained_blocks, 100);
    assert_ok(supermini_file_truncate(file, PAYLOAD(10), &error));
    assert_int_equal(available_blocks(volume), before - 10);
    assert_ok(supermini_file_close(file, &error));
    assert_int_equal(available_blocks(volume), before);
    assert_int_equal(usage_of(volume).retained_blocks, 10);
}

static void an_open_file_without_a_name_is_stored_as_free_on_a_plain_volume(void **state)
{
    (void)state;
    start_volume(1000, PLAIN);
    assert_ok(write_sample(volume, "file", 5000));
    reopen();

    struct supermini_file *file = open_file("file");

    assert_ok(supermini_unlink(volume, "file", &error));
    assert_ok(supermini_file_append(file, zeros, 5000, &error));
    assert_ok(supermini_sync(volume, &error));
    assert_clean(disk);
    assert_ok(write_sample(volume, "other", 5000));
    assert_ok(supermini_file_write(file, zeros, 10000, 0, &error));
    assert_sample(volume, "other", 5000);
}

static void allocated_blocks_are_there_when_the_volume_is_full(void **state)
{
    (void)state;
    start_volume(200, PLAIN);

    struct supermini_file *file = open_file("file");

    assert_fails(supermini_file_allocate(file, PAYLOAD(200), &error), ENOSPC);
    assert_ok(supermini_file_allocate(file, PAYLOAD(100), &error));
    assert_int_equal(supermini_file_size(file), 0);
    assert_ok(write_sample(volume, "rest", PAYLOAD(free_blocks(volume))));
    reopen();
    assert_int_equal(free_blocks(volume), 0);
    append("file", PAYLOAD(100));
    assert_int_equal(stat_of(volume, "file").blocks, 100);
}

static void special_files_keep_their_kind(void **state)
{
    const struct supermini_attributes device = {
        .mode = S_IFCHR | 0640, .device_major = 300, .device_minor = 70000};
    char target[SUPERMINI_TARGET_MAX + 1];

    (void)state;
    start_volume(1000, variant);
    assert_ok(supermini_mknod(volume, "device", &device, &error));
    assert_ok(supermini_symlink(volume, "a/b", "link", false, &error));
    reopen();
    assert_int_equal(stat_of(volume, "device").attributes.mode, device.mode);
    assert_int_equal(stat_of(volume, "device").attributes.device_major, 300);
    assert_int_equal(stat_of(volume, "device").attributes.device_minor, 70000);
    assert_ok(supermini_readlink(volume, "link", target, &error));
    assert_string_equal(target, "a/b");
    assert_fails(supermini_readlink(volume, "device", target, &error), EINVAL);
}

static void a_rename_keeps_the_read_only_flag_of_a_directory(void **state)
{
    (void)state;
    start_volume(1000, PLAIN);
    assert_ok(supermini_mkdir(volume, "folder", &error));
    close_volume(volume);
    *head_named(disk, "folder") |= SUPERMINI_READ_ONLY;
    volume = open_for_writing(disk);
    assert_ok(supermini_upgrade(volume, &error));
    assert_ok(supermini_rename(volume, "folder", "moved", &error));
    reopen();
    assert_int_equal(stat_of(volume, "moved").flags, SUPERMINI_READ_ONLY);
}

static void a_broken_entry_is_not_blamed_on_the_one_before(void **state)
{
    (void)state;
    start_volume(100, CUMULO);
    assert_ok(write_sample(volume, "sound", 0));
    assert_ok(write_sample(volume, "a-b", 0));
    close_volume(volume);

    uint8_t *name = memmem(disk->bytes, 100 * BLOCK, "a-b", 3);

    name[1] = '/';
    volume = open_for_reading(disk);
    assert_fails(supermini_node_list(
                     root(),
                     &(struct supermini_visitor){.visit = count_entry, .context = &(uint64_t){0}},
                     NULL, &error),
                 EUCLEAN);
    name[1] = '-';
    assert_mentions(error.message, "'a/b'");
    assert_null(strstr(error.message, "sound"));
}

static void a_damaged_directory_refuses_changes_and_costs_no_others(void **state)
{
    (void)state;
    start_volume(1000, variant);
    assert_ok(supermini_mkdir(volume, "bad", &error));

    const struct supermini_stat before = stat_of(volume, "bad");
    uint8_t *header = disk->bytes + before.first_block * BLOCK;
    uint8_t sound[16];

    reopen();
    memcpy(sound, header, sizeof sound);
    memset(header, 0xee, sizeof sound);
    assert_ok(write_sample(volume, "new", 700));
    assert_fails(supermini_set_attributes(volume, "bad", &(struct supermini_attributes){0},
                                          SUPERMINI_SET_MODE, &error),
                 EUCLEAN);
    assert_fails(
        supermini_node_rename(root(), "new", root(), "bad", SUPERMINI_RENAME_EXCHANGE, &error),
        EUCLEAN);
    assert_false(supermini_has_failed(volume));
    memcpy(header, sound, sizeof sound);
    reopen();
    assert_sample(volume, "new", 700);
    assert_int_equal(stat_of(volume, "bad").attributes.mode, before.attributes.mode);
}

#define node_test(function) cmocka_unit_test_teardown(function, finish)

int main(void)
{
    const struct CMUnitTest tests[] = {
        node_test(a_number_outlives_renames_moved_blocks_and_its_node),
        node_test(an_exchange_is_all_or_nothing),
        node_test(a_file_that_is_rewritten_is_never_seen_empty),
        node_test(files_that_grow_by_turns_have_few_extents),
        node_test(room_to_grow_is_given_up_when_it_is_needed),
        node_test(a_deleted_file_that_still_grows_counts_as_retained),
        node_test(an_open_file_without_a_name_is_stored_as_free_on_a_plain_volume),
        node_test(allocated_blocks_are_there_when_the_volume_is_full),
        node_test(special_files_keep_their_kind),
        node_test(a_rename_keeps_the_read_only_flag_of_a_directory),
        node_test(a_broken_entry_is_not_blamed_on_the_one_before),
        node_test(a_damaged_directory_refuses_changes_and_costs_no_others),
    };
    int failed = 0;

    for (variant = VERSION_1; variant <= EXTENDED; variant++)
        failed += cmocka_run_group_tests(tests, NULL, NULL);
    return failed;
}
