/* Extended attributes: their names and values, who may use them, and what clears privileges. */
#include <linux/capability.h>

#include "fs/volume/core/path.h"
#include "fs/volume/core/xattrs.h"
#include "tests/unit/support/acl_text.h"
#include "tests/unit/support/fixture.h"

enum {
    OWNER = 1000,
    STRANGER = 2000,
    GROUP = 50,
};

static const uint8_t capability[XATTR_CAPS_SZ_2] = {[3] = VFS_CAP_REVISION_2 >> 24, [4] = 1};
static uint8_t large[SUPERMINI_XATTR_SIZE_MAX + 1];

static void become(uint32_t uid)
{
    supermini_set_creator(volume, uid, uid, 022);
    supermini_enforce(volume, true, NULL, 0);
}

static void change(const char *path, uint32_t changes, struct supermini_attributes to)
{
    assert_ok(supermini_set_attributes(volume, path, &to, changes, &error));
}

static void give(const char *path, uint32_t uid, uint32_t gid, uint32_t mode)
{
    change(path, SUPERMINI_SET_UID | SUPERMINI_SET_GID | SUPERMINI_SET_MODE,
           (struct supermini_attributes){.mode = mode, .uid = uid, .gid = gid});
}

static uint32_t mode_of(const char *path)
{
    return stat_of(volume, path).attributes.mode & ALLPERMS;
}

static void start_as(enum variant variant)
{
    start_volume(8000, variant);
    become(0);
    assert_ok(write_sample(volume, "file", 1000));
}

static int start(void **state)
{
    (void)state;
    start_as(EXTENDED);
    assert_ok(supermini_mkdir(volume, "directory", &error));
    assert_ok(supermini_symlink(volume, "file", "link", false, &error));
    give("file", OWNER, GROUP, 0644);
    return 0;
}

static int set_with(const char *path, const char *name, const char *value, uint32_t flags)
{
    return supermini_setxattr(volume, path, name, value, strlen(value), flags, &error);
}

static int set(const char *path, const char *name, const char *value)
{
    return set_with(path, name, value, SUPERMINI_XATTR_OF_LINK);
}

static int64_t size_of(const char *path, const char *name)
{
    return supermini_getxattr(volume, path, name, NULL, 0, SUPERMINI_XATTR_OF_LINK, &error);
}

static int unset(const char *path, const char *name)
{
    return supermini_removexattr(volume, path, name, SUPERMINI_XATTR_OF_LINK, &error);
}

static void give_capability(const char *path)
{
    assert_ok(supermini_setxattr(volume, path, CAPABILITY_NAME, capability, sizeof capability, 0,
                                 &error));
}

static bool has_xattrs(const char *path)
{
    struct supermini_statx statx;

    assert_ok(supermini_statx(volume, path, 0, &statx, &error));
    return statx.has_xattrs;
}

static void attributes_last_until_they_are_removed(void **state)
{
    static const char *const paths[] = {"file", "directory", "/"};

    (void)state;
    random_fill(&(struct random){1}, large, sizeof large);
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        assert_ok(set(paths[i], "user.empty", ""));
        assert_ok(supermini_setxattr(volume, paths[i], "trusted.large", large,
                                     SUPERMINI_XATTR_SIZE_MAX, 0, &error));
        reopen();
        assert_true(has_xattrs(paths[i]));
        assert_xattr_names(volume, paths[i], "trusted.large user.empty ");
        assert_xattr(volume, paths[i], "user.empty", "", 0);
        assert_xattr(volume, paths[i], "trusted.large", large, SUPERMINI_XATTR_SIZE_MAX);
        assert_ok(unset(paths[i], "trusted.large"));
        assert_fails(unset(paths[i], "trusted.large"), ENODATA);
        assert_ok(unset(paths[i], "user.empty"));
        assert_false(has_xattrs(paths[i]));
    }
}

static void flags_demand_that_the_name_is_new_or_old(void **state)
{
    (void)state;
    assert_fails(set_with("file", "user.a", "1", SUPERMINI_XATTR_REPLACE), ENODATA);
    assert_ok(set_with("file", "user.a", "2", SUPERMINI_XATTR_CREATE));
    assert_fails(set_with("file", "user.a", "3", SUPERMINI_XATTR_CREATE), EEXIST);
    assert_xattr(volume, "file", "user.a", "2", 1);
    assert_ok(set_with("file", "user.a", "45", SUPERMINI_XATTR_REPLACE));
    assert_xattr(volume, "file", "user.a", "45", 2);
}

static void a_buffer_is_absent_or_large_enough(void **state)
{
    char buffer[sizeof "user.a"];

    (void)state;
    assert_ok(set("file", "user.a", "123"));
    assert_int_equal(size_of("file", "user.a"), 3);
    assert_fails(supermini_getxattr(volume, "file", "user.a", buffer, 2, 0, &error), ERANGE);
    assert_int_equal(supermini_getxattr(volume, "file", "user.a", buffer, 3, 0, &error), 3);
    assert_int_equal(supermini_listxattr(volume, "file", NULL, 0, 0, &error), sizeof buffer);
    assert_fails(supermini_listxattr(volume, "file", buffer, sizeof buffer - 1, 0, &error), ERANGE);
    assert_ok(supermini_listxattr(volume, "file", buffer, sizeof buffer, 0, &error));
    assert_string_equal(buffer, "user.a");
}

static void names_and_values_have_the_limits_of_linux(void **state)
{
    (void)state;
    assert_fails(set("file", "", ""), ERANGE);
    assert_fails(set("file", text_of("user.%0251d", 0), ""), ERANGE);
    assert_fails(set("file", "user.", ""), EINVAL);
    assert_fails(set("file", "other.a", ""), EOPNOTSUPP);
    assert_fails(set("file", "system.a", ""), EOPNOTSUPP);
    assert_fails(size_of("file", "system.a"), EOPNOTSUPP);
    assert_fails(set("file", CAPABILITY_NAME, "nonsense"), EINVAL);
    assert_fails(supermini_setxattr(volume, "file", "user.a", large, sizeof large, 0, &error),
                 E2BIG);
    assert_false(has_xattrs("file"));
    assert_ok(set("file", text_of("user.%0250d", 0), ""));
}

static void a_link_is_followed_and_has_no_user_attributes(void **state)
{
    (void)state;
    assert_ok(set_with("link", "user.a", "1", 0));
    assert_fails(set("link", "user.a", "2"), EPERM);
    assert_fails(size_of("link", "user.a"), ENODATA);
    assert_ok(set("link", "security.label", "3"));
    assert_xattr_names(volume, "link", "security.label ");
    assert_xattr_names(volume, "file", "user.a ");
}

static void a_change_sets_only_the_ctime(void **state)
{
    const int64_t mtime = stat_of(volume, "file").attributes.mtime.seconds;

    (void)state;
    set_clock(volume, 100);
    assert_ok(set("file", "user.a", "1"));
    assert_int_equal(stat_of(volume, "file").attributes.ctime.seconds, 100);
    set_clock(volume, 200);
    assert_ok(unset("file", "user.a"));
    reopen();
    assert_int_equal(stat_of(volume, "file").attributes.ctime.seconds, 200);
    assert_int_equal(stat_of(volume, "file").attributes.mtime.seconds, mtime);
}

static void each_namespace_has_its_own_permissions(void **state)
{
    (void)state;
    assert_ok(set("file", "trusted.a", "1"));
    assert_ok(set("file", "security.a", "1"));
    become(OWNER);
    assert_ok(set("file", "user.a", "1"));
    assert_fails(set("file", "trusted.a", "2"), EPERM);
    assert_fails(unset("file", "security.a"), EPERM);
    assert_fails(size_of("file", "trusted.a"), ENODATA);
    become(STRANGER);
    assert_int_equal(size_of("file", "user.a"), 1);
    assert_fails(set("file", "user.a", "2"), EACCES);
    assert_fails(unset("file", "user.a"), EACCES);
    become(OWNER);
    give("file", OWNER, GROUP, 0602);
    become(STRANGER);
    assert_ok(set("file", "user.a", "2"));
    assert_fails(size_of("file", "user.a"), EACCES);
    assert_int_equal(size_of("file", "security.a"), 1);
    assert_xattr_names(volume, "file", "security.a user.a ");
}

static void only_the_owner_marks_a_sticky_directory(void **state)
{
    (void)state;
    give("directory", OWNER, GROUP, 01777);
    become(STRANGER);
    assert_fails(set("directory", "user.a", "1"), EPERM);
    become(OWNER);
    assert_ok(set("directory", "user.a", "1"));
}

static void other_volumes_have_none(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= BSFS; variant++) {
        if (variant == EXTENDED)
            continue;
        start_as(variant);
        assert_xattr_names(volume, "file", "");
        assert_fails(size_of("file", "user.a"), EOPNOTSUPP);
        assert_fails(unset("file", ACL_ACCESS_NAME), EOPNOTSUPP);
        assert_fails(set("file", "user.a", "1"), EOPNOTSUPP);
        assert_int_equal(strstr(error.message, "upgrade") != NULL, variant < EXTENDED);
        finish(NULL);
    }
}

static int write_a_byte(struct supermini_file *file)
{
    return supermini_file_write(file, "x", 1, 0, &error);
}

static int append_a_byte(struct supermini_file *file)
{
    return supermini_file_append(file, "x", 1, &error);
}

static int truncate_in_vain(struct supermini_file *file)
{
    return supermini_file_truncate(file, supermini_file_size(file), &error);
}

static int allocate_more(struct supermini_file *file)
{
    return supermini_file_allocate(file, 5000, &error);
}

static int punch_a_hole(struct supermini_file *file)
{
    return supermini_file_punch(file, 0, 100, &error);
}

static int write_nothing(struct supermini_file *file)
{
    return supermini_file_write(file, "", 0, 0, &error);
}

/* Returns the mode that is left after a user has changed a privileged file. */
static uint32_t mode_after(int (*modify)(struct supermini_file *), uint32_t uid, uint32_t mode,
                           struct supermini_file *file)
{
    become(0);
    give("file", OWNER, OWNER, mode);
    give_capability("file");
    become(uid);
    assert_ok(modify(file));
    return mode_of("file");
}

static void a_change_of_contents_clears_privileges(void **state)
{
    int (*const ways[])(struct supermini_file *) = {write_a_byte, append_a_byte, truncate_in_vain,
                                                    allocate_more, punch_a_hole};
    struct supermini_file *file;

    (void)state;
    assert_ok(set("file", "user.a", "1"));
    assert_ok(supermini_file_open(volume, "file", 0, &file, &error));
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        assert_int_equal(mode_after(ways[i], 0, 06777, file), 06777);
        assert_xattr_names(volume, "file", "user.a ");
        assert_int_equal(mode_after(ways[i], OWNER, 06777, file), 0777);
        assert_int_equal(mode_after(ways[i], OWNER, 06666, file), 02666);
        assert_int_equal(mode_after(ways[i], STRANGER, 06666, file), 0666);
        assert_xattr_names(volume, "file", "user.a ");
    }
    assert_int_equal(mode_after(write_nothing, OWNER, 06777, file), 06777);
    assert_xattr_names(volume, "file", CAPABILITY_NAME " user.a ");
}

static void chown_clears_the_capabilities_of_a_file_and_chmod_does_not(void **state)
{
    (void)state;
    give_capability("file");
    give_capability("directory");
    change("file", SUPERMINI_SET_MODE, (struct supermini_attributes){.mode = 02644});
    assert_xattr_names(volume, "file", CAPABILITY_NAME " ");
    give("directory", OWNER, GROUP, 0755);
    assert_xattr_names(volume, "directory", CAPABILITY_NAME " ");
    become(OWNER);
    change("file", SUPERMINI_SET_GID, (struct supermini_attributes){.gid = OWNER});
    assert_xattr_names(volume, "file", "");
    assert_int_equal(mode_of("file"), 0644);
}

static void an_overwritten_file_keeps_all_but_its_capabilities(void **state)
{
    static const char acl[] = "u::6 u:7:6 g::0 m::6 o::0";

    (void)state;
    assert_ok(set("file", "user.a", "1"));
    assert_ok(set_acl(volume, "file", ACL_ACCESS_NAME, acl));
    give_capability("file");
    assert_ok(write_sample(volume, "source", 10));
    assert_ok(supermini_copy(volume, (struct supermini_paths){(const char *[]){"source"}, 1},
                             "file", 0, NULL, &error));
    assert_sample(volume, "file", 10);
    assert_xattr_names(volume, "file", ACL_ACCESS_NAME " user.a ");
    assert_acl(volume, "file", ACL_ACCESS_NAME, acl);
    assert_int_equal(mode_of("file"), 0660);
}

/* Gives a file the attributes of a source with the ACL. Returns how many were left out. */
static uint64_t preserve(const char *path, const char *acl_text)
{
    static const char *const names[] = {"other.a", "security.a", "trusted.a", "user.a"};
    const struct encoded_acl acl = acl_from_text(acl_text);
    AUTO_XATTRS xattr_set source = {0};
    AUTO_PLACE struct place place = {0};
    uint64_t left_out = 0;

    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_ok(xattrs_put(&source, (struct xattr){names[i], large, 1}, &error));
    assert_ok(xattrs_put(&source, (struct xattr){ACL_ACCESS_NAME, acl.bytes, acl.size}, &error));
    assert_ok(volume_begin_change(volume, &error));
    assert_ok(place_resolve(volume, &volume->caller, path, KEEP_LINK, &place, &error));
    assert_ok(xattrs_preserve(place.who, place.inode, &source, &left_out, &error));
    return left_out;
}

static void a_copy_gets_what_the_user_may_set(void **state)
{
    static const char acl[] = "u::4 u:7:4 g::0 m::4 o::0";

    (void)state;
    assert_ok(set("file", "user.old", "1"));
    assert_ok(set("file", "security.old", "1"));
    give("file", OWNER, GROUP, 0444);
    become(OWNER);
    assert_int_equal(preserve("file", acl), 3);
    assert_acl(volume, "file", ACL_ACCESS_NAME, acl);
    assert_int_equal(mode_of("file"), 0440);
    become(0);
    assert_xattr_names(volume, "file", "security.old " ACL_ACCESS_NAME " user.a ");
    assert_int_equal(preserve("file", acl), 1);
    assert_xattr_names(volume, "file", "security.a " ACL_ACCESS_NAME " trusted.a user.a ");
    assert_int_equal(preserve("link", acl), 3);
    assert_int_equal(mode_of("link"), 0777);
}

static void a_copy_that_loses_its_acl_is_narrowed(void **state)
{
    (void)state;
    assert_int_equal(preserve("file", "u::6 u:7:6 o::4"), 2);
    assert_acl(volume, "file", ACL_ACCESS_NAME, NULL);
    assert_int_equal(mode_of("file"), 0600);
    finish(NULL);
    start_as(VERSION_1);
    give("file", OWNER, GROUP, 0660);
    assert_int_equal(preserve("file", "u::6 u:7:6 g::0 m::6 o::0"), 5);
    assert_int_equal(mode_of("file"), 0600);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(attributes_last_until_they_are_removed),
        TEST(flags_demand_that_the_name_is_new_or_old),
        TEST(a_buffer_is_absent_or_large_enough),
        TEST(names_and_values_have_the_limits_of_linux),
        TEST(a_link_is_followed_and_has_no_user_attributes),
        TEST(a_change_sets_only_the_ctime),
        TEST(each_namespace_has_its_own_permissions),
        TEST(only_the_owner_marks_a_sticky_directory),
        cmocka_unit_test(other_volumes_have_none),
        TEST(a_change_of_contents_clears_privileges),
        TEST(chown_clears_the_capabilities_of_a_file_and_chmod_does_not),
        TEST(an_overwritten_file_keeps_all_but_its_capabilities),
        TEST(a_copy_gets_what_the_user_may_set),
        TEST(a_copy_that_loses_its_acl_is_narrowed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
