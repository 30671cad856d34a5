/* Flags, values of enums and reserved fields to which only a later release gives a meaning. Every
 * function must refuse them with EINVAL, and change nothing. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fs/base/cleanup.h"
#include "tests/unit/support/fixture.h"

#define IMAGE in_scratch("v.img")
#define assert_refused(call) assert_fails(call, EINVAL)

static const struct supermini_paths file_path = {(const char *[]){"file"}, 1};
static const struct supermini_attributes attributes = {.mode = 0600, .uid = 1, .gid = 1};
static char scratch[PATH_MAX];
static struct supermini_node *root, *node;

static const char *in_scratch(const char *name)
{
    return text_of("%s/%s", scratch, name);
}

static int make_scratch(void **state)
{
    const char *parent = getenv("TMPDIR");

    (void)state;
    snprintf(scratch, sizeof scratch, "%s/supermini-test.XXXXXX", parent ? parent : "/tmp");
    assert_non_null(mkdtemp(scratch));
    assert_ok(
        supermini_format(IMAGE, &(struct supermini_format_options){.size = MIB}, NULL, &error));
    return 0;
}

static int remove_scratch(void **state)
{
    (void)state;
    assert_int_equal(unlink(IMAGE), 0);
    assert_int_equal(rmdir(scratch), 0);
    return 0;
}

/* The volume has a deleted file that has expired, which the first change would give up. */
static void start_unchanged(enum variant variant)
{
    start_volume(2000, variant);
    set_clock(volume, 0);
    assert_ok(write_sample(volume, "file", 100));
    assert_ok(write_sample(volume, "other", 200));
    assert_ok(write_sample(volume, "expired", 300));
    assert_ok(supermini_unlink(volume, "expired", &error));
    reopen();
    assert_ok(supermini_node_root(volume, &root, &error));
    assert_ok(supermini_node_find(root, "file", &node, &error));
}

/* Has `refuse` try each value from `first` on, in steps of one bit, on each format. */
static void try_on_volumes(void (*refuse)(uint32_t unknown), uint32_t first)
{
    for (enum variant variant = PLAIN; variant <= BSFS; variant++) {
        start_unchanged(variant);

        AUTO_FREE uint8_t *before = disk_snapshot(disk);

        for (uint32_t unknown = first; unknown; unknown <<= 1)
            refuse(unknown);
        assert_ok(supermini_sync(volume, &error));
        require(memcmp(before, disk->bytes, disk->transport.size) == 0, "variant %d has changed",
                variant);
        finish(NULL);
    }
}

static void refuse_to_open(uint32_t unknown)
{
    struct supermini_file *file;

    assert_refused(supermini_file_open(volume, "new", unknown | SUPERMINI_CREATE, &file, &error));
    assert_refused(
        supermini_file_open(volume, "file", unknown | SUPERMINI_TRUNCATE, &file, &error));
    assert_refused(supermini_node_open(node, unknown | SUPERMINI_TRUNCATE, &file, &error));
}

static void unknown_open_flags_are_refused(void **state)
{
    (void)state;
    try_on_volumes(refuse_to_open, SUPERMINI_TO_WRITE << 1);
}

static void refuse_to_stat(uint32_t unknown)
{
    assert_refused(supermini_statx(volume, "file", unknown, &(struct supermini_statx){0}, &error));
}

static void unknown_stat_flags_are_refused(void **state)
{
    (void)state;
    try_on_volumes(refuse_to_stat, SUPERMINI_STAT_FOLLOW << 1);
}

static void refuse_to_set(uint32_t unknown)
{
    const uint32_t changes = unknown | SUPERMINI_SET_MODE | SUPERMINI_SET_UID;

    assert_refused(supermini_set_attributes(volume, "file", &attributes, changes, &error));
    assert_refused(supermini_node_set_attributes(node, &attributes, changes, &error));
}

static void unknown_changes_of_attributes_are_refused(void **state)
{
    (void)state;
    try_on_volumes(refuse_to_set, SUPERMINI_TIMES_ARE_NOW << 1);
}

static void refuse_to_set_xattr(uint32_t unknown)
{
    assert_refused(supermini_setxattr(volume, "file", "user.a", "", 0, unknown, &error));
    assert_refused(supermini_node_setxattr(node, "user.a", "", 0, unknown, &error));
}

static void refuse_other_uses_of_xattrs(uint32_t unknown)
{
    assert_refused(supermini_getxattr(volume, "file", "user.a", NULL, 0, unknown, &error));
    assert_refused(supermini_listxattr(volume, "file", NULL, 0, unknown, &error));
    assert_refused(supermini_removexattr(volume, "file", "user.a", unknown, &error));
}

static void unknown_xattr_flags_are_refused(void **state)
{
    (void)state;
    try_on_volumes(refuse_to_set_xattr, SUPERMINI_XATTR_REPLACE << 1);
    try_on_volumes(refuse_other_uses_of_xattrs, SUPERMINI_XATTR_OF_LINK << 1);
}

static void refuse_to_work(uint32_t unknown)
{
    const struct supermini_paths image_path = {(const char *[]){IMAGE}, 1};

    assert_refused(supermini_put(volume, image_path, "file", unknown, NULL, &error));
    assert_refused(supermini_get(volume, file_path, in_scratch("got"), unknown, NULL, &error));
    assert_refused(supermini_get_with_checksums(volume, file_path, in_scratch("got"), unknown, NULL,
                                                NULL, NULL, &error));
    assert_refused(supermini_copy(volume, file_path, "other", unknown, NULL, &error));
    assert_refused(supermini_move(volume, file_path, "other", unknown, NULL, &error));
    assert_refused(supermini_remove(volume, file_path, unknown, NULL, &error));
    assert_int_equal(access(in_scratch("got"), F_OK), -1);
}

static void unknown_work_flags_are_refused(void **state)
{
    (void)state;
    try_on_volumes(refuse_to_work, SUPERMINI_PRESERVE << 1);
}

static void refuse_to_copy_in(uint32_t unknown)
{
    struct disk *other = new_volume(1000, BLOCK, PLAIN);
    struct supermini *source = open_for_writing(other);

    assert_ok(write_sample(source, "file", 1));
    assert_refused(supermini_copy_to(source, file_path, volume, "/", unknown, NULL, &error));
    close_volume(source);
    disk_free(other);
}

static void unknown_flags_are_refused_between_volumes(void **state)
{
    (void)state;
    try_on_volumes(refuse_to_copy_in, SUPERMINI_PRESERVE << 1);
}

static void refuse_to_rename(uint32_t unknown)
{
    assert_refused(supermini_node_rename(root, "file", root, "other", unknown, &error));
}

static void refuse_to_purge(uint32_t unknown)
{
    assert_refused(supermini_purge(volume, unknown, 1, &(uint64_t){0}, &error));
}

static void unknown_ways_to_rename_and_purge_are_refused(void **state)
{
    (void)state;
    try_on_volumes(refuse_to_rename, SUPERMINI_RENAME_EXCHANGE + 1);
    try_on_volumes(refuse_to_purge, SUPERMINI_PURGE_ALL + 1);
}

/* Has `refuse` try each number below `count` on the image. */
static void try_on_image(void (*refuse)(size_t number), size_t count)
{
    AUTO_CLOSE int image = open(IMAGE, O_RDONLY);
    AUTO_FREE uint8_t *before = allocate(MIB);
    AUTO_FREE uint8_t *after = allocate(MIB + 1);

    assert_int_equal(pread(image, before, MIB, 0), MIB);
    for (size_t number = 0; number < count; number++)
        refuse(number);
    assert_int_equal(pread(image, after, MIB + 1, 0), MIB);
    assert_memory_equal(before, after, MIB);
}

static void refuse_options(const struct supermini_options *options)
{
    assert_refused(supermini_open(IMAGE, options, &volume, &error));
    assert_refused(
        supermini_check(IMAGE, options, NULL, &(struct supermini_check_report){0}, &error));
    assert_refused(supermini_list_partitions_with(IMAGE, options, NULL, NULL, &error));
}

static void refuse_reserved_to_open(size_t field)
{
    struct supermini_options options = {.writable = true};

    options.reserved[field] = UINT64_C(1) << 63;
    refuse_options(&options);
}

static void refuse_to_format(struct supermini_format_options options)
{
    options.size = 2 * MIB;
    options.force = true;
    assert_refused(supermini_format(IMAGE, &options, NULL, &error));
    assert_refused(supermini_format(in_scratch("new.img"), &options, NULL, &error));
    assert_int_equal(access(in_scratch("new.img"), F_OK), -1);
}

static void refuse_reserved_to_format(size_t field)
{
    struct supermini_format_options options = {0};

    options.reserved[field] = 1;
    refuse_to_format(options);
}

static void refuse_reserved_to_resize(size_t field)
{
    struct supermini_resize_options options = {.size = 2 * MIB};

    options.reserved[field] = 1;
    assert_refused(
        supermini_resize(IMAGE, &options, NULL, &(struct supermini_resize_report){0}, &error));
}

#define RESERVED_IN(type) COUNT_OF((struct type){0}.reserved)

static void each_reserved_field_must_be_zero(void **state)
{
    (void)state;
    try_on_image(refuse_reserved_to_open, RESERVED_IN(supermini_options));
    try_on_image(refuse_reserved_to_format, RESERVED_IN(supermini_format_options));
    try_on_image(refuse_reserved_to_resize, RESERVED_IN(supermini_resize_options));
}

static void refuse_need(size_t bit)
{
    const uint64_t need = UINT64_C(1) << bit;

    if (need > SUPERMINI_RETAINS)
        refuse_to_format((struct supermini_format_options){.needs = need});
}

static void unknown_needs_are_refused(void **state)
{
    (void)state;
    try_on_image(refuse_need, 64);
}

static void refuse_policy(size_t number)
{
    const uint32_t unknown[] = {SUPERMINI_FIRST_FIT_SCAN + 1, UINT32_MAX};

    refuse_options(&(struct supermini_options){.writable = true, .policy = unknown[number]});
}

static void unknown_policies_are_refused(void **state)
{
    (void)state;
    try_on_image(refuse_policy, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unknown_open_flags_are_refused),
        cmocka_unit_test(unknown_stat_flags_are_refused),
        cmocka_unit_test(unknown_changes_of_attributes_are_refused),
        cmocka_unit_test(unknown_xattr_flags_are_refused),
        cmocka_unit_test(unknown_work_flags_are_refused),
        cmocka_unit_test(unknown_flags_are_refused_between_volumes),
        cmocka_unit_test(unknown_ways_to_rename_and_purge_are_refused),
        cmocka_unit_test(each_reserved_field_must_be_zero),
        cmocka_unit_test(unknown_needs_are_refused),
        cmocka_unit_test(unknown_policies_are_refused),
    };

    return cmocka_run_group_tests(tests, make_scratch, remove_scratch);
}
