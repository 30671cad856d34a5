/* The library's version, the stat calls, the mode of a handle, and data that waits in a file. */
#include "fs/volume/core/volume.h"
#include "tests/unit/support/fixture.h"

#define USER 1000

static const uint8_t zeros[10000];

static int start(void **state)
{
    (void)state;
    start_volume(2000, EXTENDED);
    supermini_set_creator(volume, 0, 0, 022);
    assert_ok(write_sample(volume, "file", 5000));
    return 0;
}

static struct supermini_file *open_file(const char *path, uint32_t flags)
{
    struct supermini_file *file;

    assert_ok(supermini_file_open(volume, path, flags, &file, &error));
    return file;
}

static struct supermini_stat statx_of(const char *path, uint32_t flags)
{
    struct supermini_statx statx;

    memset(&statx, 0xff, sizeof statx);
    assert_ok(supermini_statx(volume, path, flags, &statx, &error));
    assert_memory_equal(statx.reserved, zeros, sizeof statx.reserved);
    return statx.stat;
}

static struct supermini_stat fstat_of(struct supermini_file *file)
{
    struct supermini_statx statx;

    memset(&statx, 0xff, sizeof statx);
    assert_ok(supermini_fstat(file, &statx, &error));
    assert_memory_equal(statx.reserved, zeros, sizeof statx.reserved);
    return statx.stat;
}

static void assert_same_stat(struct supermini_stat found, struct supermini_stat expected)
{
    assert_int_equal(found.kind, expected.kind);
    assert_int_equal(found.size, expected.size);
    assert_int_equal(found.first_block, expected.first_block);
    assert_int_equal(found.blocks, expected.blocks);
    assert_int_equal(found.extents, expected.extents);
    assert_int_equal(found.attributes.mode, expected.attributes.mode);
    assert_int_equal(found.attributes.mtime.nanoseconds, expected.attributes.mtime.nanoseconds);
}

static void the_version_is_the_headers(void **state)
{
    (void)state;
    assert_string_equal(supermini_version(), SUPERMINI_VERSION);
}

static void make_link(const char *target, const char *path)
{
    assert_ok(supermini_symlink(volume, target, path, false, &error));
}

static void statx_follows_a_last_link_only_on_request(void **state)
{
    (void)state;
    make_link("/file", "near");
    make_link("near", "far");
    make_link("/", "top");
    assert_int_equal(statx_of("top/far", 0).kind, SUPERMINI_SYMLINK);
    assert_same_stat(statx_of("far", 0), stat_of(volume, "far"));
    assert_same_stat(statx_of("top/far", SUPERMINI_STAT_FOLLOW), stat_of(volume, "file"));
    assert_same_stat(statx_of("file", SUPERMINI_STAT_FOLLOW), stat_of(volume, "file"));
    assert_int_equal(statx_of("top", SUPERMINI_STAT_FOLLOW).kind, SUPERMINI_DIRECTORY);
}

static void statx_names_a_link_that_leads_nowhere(void **state)
{
    struct supermini_statx statx;

    (void)state;
    make_link("missing", "dangling");
    make_link("circle", "circle");
    assert_int_equal(statx_of("dangling", 0).size, strlen("missing"));
    assert_fails(supermini_statx(volume, "dangling", SUPERMINI_STAT_FOLLOW, &statx, &error),
                 ENOENT);
    assert_mentions(error.message, "dangling");
    assert_fails(supermini_statx(volume, "circle", SUPERMINI_STAT_FOLLOW, &statx, &error), ELOOP);
}

static void for_each_variant(void (*test)(void))
{
    for (enum variant variant = PLAIN; variant <= BSFS; variant++) {
        start_volume(2000, variant);
        test();
        finish(NULL);
    }
}

static void describe_a_removed_file(void)
{
    assert_ok(write_sample(volume, "file", 5000));

    struct supermini_file *file = open_file("file", 0);

    assert_ok(supermini_rename(volume, "file", "moved", &error));
    assert_same_stat(fstat_of(file), stat_of(volume, "moved"));
    assert_false(fstat_of(file).is_deleted);
    assert_ok(supermini_unlink(volume, "moved", &error));
    assert_ok(write_sample(volume, "moved", 1));
    assert_ok(supermini_file_append(file, zeros, 7, &error));
    assert_ok(supermini_sync(volume, &error));
    assert_true(fstat_of(file).is_deleted);
    assert_int_equal(fstat_of(file).size, 5007);
    assert_int_equal(fstat_of(file).kind, SUPERMINI_FILE);
}

static void fstat_stays_with_a_file_that_is_renamed_and_removed(void **state)
{
    (void)state;
    for_each_variant(describe_a_removed_file);
}

static void describe_a_growing_file(void)
{
    struct supermini_file *file = open_file("log", SUPERMINI_CREATE);
    struct supermini_info info;

    assert_ok(supermini_info(volume, &info, &error));
    assert_ok(supermini_file_append(file, zeros, sizeof zeros, &error));
    assert_int_equal(fstat_of(file).size, sizeof zeros);
    assert_int_equal(statx_of("log", 0).size, sizeof zeros);
    assert_ok(supermini_sync(volume, &error));
    assert_true(fstat_of(file).blocks * info.block_size >= sizeof zeros);
    assert_true(fstat_of(file).extents > 0);
    assert_same_stat(fstat_of(file), stat_of(volume, "log"));
}

static void fstat_counts_appended_data(void **state)
{
    (void)state;
    for_each_variant(describe_a_growing_file);
}

/* In what the disk holds now, as after an exit without closing. */
static void assert_stored(const char *path, const char *start)
{
    struct disk *copy = disk_new(disk->transport.size, (struct disk_limits){0});
    uint64_t size = 0;

    memcpy(copy->bytes, disk->bytes, disk->transport.size);

    struct supermini *survivor = open_for_reading(copy);
    uint8_t *contents = read_file(survivor, path, &size);

    require(contents && size >= strlen(start), "%s lacks its data", path);
    assert_memory_equal(contents, start, strlen(start));
    free(contents);
    close_volume(survivor);
    disk_free(copy);
}

static void pretend_that_seconds_pass(int64_t seconds)
{
    volume->unsynced_since -= seconds * 1000;
}

static void append_wait_and_change(void)
{
    struct supermini_file *busy = open_file("busy", SUPERMINI_CREATE);
    struct supermini_file *idle = open_file("idle", SUPERMINI_CREATE);

    assert_ok(supermini_file_append(busy, "one", 3, &error));
    assert_ok(supermini_file_append(idle, "once", 4, &error));
    pretend_that_seconds_pass(6);
    assert_ok(supermini_file_append(busy, "two", 3, &error));
    assert_stored("busy", "one");
    assert_stored("idle", "once");
    pretend_that_seconds_pass(6);
    open_file("other", SUPERMINI_CREATE);
    assert_stored("busy", "onetwo");
}

static void the_periodic_commit_has_the_appends_of_open_files(void **state)
{
    (void)state;
    for_each_variant(append_wait_and_change);
}

static void become_user(void)
{
    supermini_set_creator(volume, USER, USER, 022);
    supermini_enforce(volume, true, NULL, 0);
}

static void set_mode(const char *path, uint32_t mode)
{
    const struct supermini_attributes attributes = {.mode = mode};

    assert_ok(supermini_set_attributes(volume, path, &attributes, SUPERMINI_SET_MODE, &error));
}

static void assert_only_reads(struct supermini_file *file)
{
    assert_int_equal(supermini_file_read(file, &(char){0}, 1, 0, &error), 1);
    assert_false(supermini_file_has_room(file, 1, 0));
    assert_fails(supermini_file_write(file, "x", 1, 0, &error), EBADF);
    assert_fails(supermini_file_append(file, "x", 1, &error), EBADF);
    assert_fails(supermini_file_truncate(file, 0, &error), EBADF);
    assert_fails(supermini_file_allocate(file, 10000, &error), EBADF);
    assert_fails(supermini_file_zero(file, 0, 10, &error), EBADF);
}

static void assert_only_writes(struct supermini_file *file)
{
    assert_ok(supermini_file_append(file, "x", 1, &error));
    assert_fails(supermini_file_read(file, &(char){0}, 1, 0, &error), EBADF);
}

static void assert_reads_and_writes(struct supermini_file *file)
{
    assert_ok(supermini_file_append(file, "x", 1, &error));
    assert_int_equal(supermini_file_read(file, &(char){0}, 1, 0, &error), 1);
}

static void a_reader_cannot_change_another_users_file(void **state)
{
    struct supermini_file *owners = open_file("file", SUPERMINI_TO_WRITE), *file;
    struct supermini_node *node;

    (void)state;
    become_user();
    assert_only_reads(open_file("file", SUPERMINI_TO_READ));
    assert_only_reads(open_file("file", 0));
    assert_ok(supermini_node_root(volume, &node, &error));
    assert_ok(supermini_node_find(node, "file", &node, &error));
    assert_ok(supermini_node_open(node, SUPERMINI_TO_READ, &file, &error));
    assert_only_reads(file);
    assert_fails(supermini_node_open(node, SUPERMINI_TO_WRITE, &file, &error), EACCES);
    assert_fails(supermini_file_open(volume, "file", SUPERMINI_TRUNCATE, &file, &error), EACCES);
    assert_sample(volume, "file", 5000);
    assert_reads_and_writes(owners);
}

static void each_handle_of_a_file_has_its_own_mode(void **state)
{
    (void)state;
    set_mode("file", 0666);
    become_user();

    struct supermini_file *reader = open_file("file", SUPERMINI_TO_READ);
    struct supermini_file *writer = open_file("file", SUPERMINI_TO_WRITE);

    assert_reads_and_writes(open_file("file", SUPERMINI_TO_READ | SUPERMINI_TO_WRITE));
    assert_reads_and_writes(open_file("file", 0));
    assert_only_writes(writer);
    assert_int_equal(supermini_file_size(reader), 5003);
    assert_ok(supermini_file_close(writer, &error));
    assert_ptr_equal(open_file("file", SUPERMINI_TO_READ), reader);
    assert_ok(supermini_file_close(reader, &error));
    assert_only_reads(reader);
    assert_reads_and_writes(open_file("file", SUPERMINI_TO_READ | SUPERMINI_TRUNCATE));
}

static void the_mode_is_settled_when_the_file_is_opened(void **state)
{
    struct supermini_file *unchecked = open_file("file", SUPERMINI_TO_READ);

    (void)state;
    set_mode("file", 0622);
    become_user();

    struct supermini_file *writer = open_file("file", 0);

    assert_reads_and_writes(unchecked);
    supermini_enforce(volume, false, NULL, 0);
    assert_only_writes(writer);
    set_mode("file", 0);
    become_user();
    assert_only_writes(writer);
}

static void a_creator_may_use_a_file_whatever_its_permissions(void **state)
{
    (void)state;
    set_mode("/", 0777);
    become_user();
    supermini_set_creator(volume, USER, USER, 0777);
    assert_reads_and_writes(open_file("both", SUPERMINI_CREATE));
    assert_only_writes(open_file("one", SUPERMINI_CREATE | SUPERMINI_TO_WRITE));
    assert_fails(supermini_file_append(open_file("both", 0), "x", 1, &error), EBADF);
}

/* The last dot comes where the formats with extensions want it. */
static int create_name_of_length(size_t length)
{
    char name[SUPERMINI_NAME_MAX + 2] = "";

    memset(name, 'n', length);
    name[length - sizeof "four"] = '.';
    return supermini_mkdir(volume, name, &error);
}

static void the_longest_name_is_the_formats_own(void **state)
{
    struct supermini_info info;

    (void)state;
    for (enum variant variant = PLAIN; variant <= BSFS; variant++) {
        start_volume(2000, variant);
        assert_ok(supermini_info(volume, &info, &error));
        assert_ok(create_name_of_length(info.name_max));
        assert_fails(create_name_of_length(info.name_max + 1), ENAMETOOLONG);
        finish(NULL);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_version_is_the_headers),
        cmocka_unit_test(the_longest_name_is_the_formats_own),
        cmocka_unit_test_setup_teardown(statx_follows_a_last_link_only_on_request, start, finish),
        cmocka_unit_test_setup_teardown(statx_names_a_link_that_leads_nowhere, start, finish),
        cmocka_unit_test(fstat_stays_with_a_file_that_is_renamed_and_removed),
        cmocka_unit_test(fstat_counts_appended_data),
        cmocka_unit_test(the_periodic_commit_has_the_appends_of_open_files),
        cmocka_unit_test_setup_teardown(a_reader_cannot_change_another_users_file, start, finish),
        cmocka_unit_test_setup_teardown(each_handle_of_a_file_has_its_own_mode, start, finish),
        cmocka_unit_test_setup_teardown(the_mode_is_settled_when_the_file_is_opened, start, finish),
        cmocka_unit_test_setup_teardown(a_creator_may_use_a_file_whatever_its_permissions, start,
                                        finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
