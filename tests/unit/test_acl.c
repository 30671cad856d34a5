/* POSIX ACLs: which are valid, how they follow the mode, whom they let in, and what inherits. */
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"
#include "tests/unit/support/acl_text.h"
#include "tests/unit/support/fixture.h"

#define ACCESS ACL_ACCESS_NAME
#define DEFAULT ACL_DEFAULT_NAME

enum {
    OWNER = 1,
    GROUP = 10,
    NO_GROUP = 99,
};

static void become(uint32_t uid, uint32_t gid, uint32_t other_gid)
{
    static uint32_t groups[1];

    groups[0] = other_gid;
    supermini_set_creator(volume, uid, gid, 077);
    supermini_enforce(volume, true, groups, 1);
}

static void set_mode(const char *path, uint32_t mode)
{
    assert_ok(supermini_set_attributes(volume, path, &(struct supermini_attributes){.mode = mode},
                                       SUPERMINI_SET_MODE, &error));
}

static uint32_t mode_of(const char *path)
{
    return stat_of(volume, path).attributes.mode & ALLPERMS;
}

static int start(void **state)
{
    (void)state;
    start_volume(4000, EXTENDED);
    set_mode("/", 0777);
    become(OWNER, GROUP, NO_GROUP);
    assert_ok(write_sample(volume, "file", 10));
    assert_ok(supermini_mkdir(volume, "d", &error));
    return 0;
}

static void a_malformed_acl_is_refused(void **state)
{
    static const char *const malformed[] = {"u::6 g::4",
                                            "u::6 o::4",
                                            "g::4 u::6 o::4",
                                            "u::6 u::6 g::4 o::4",
                                            "u::6 u:2:4 g::4 o::4",
                                            "u::6 g::4 u:2:4 m::4 o::4",
                                            "u::6 g::4 m::4 m::4 o::4",
                                            "u::6 u:4294967295:4 g::4 m::4 o::4",
                                            "u::8 g::4 o::4",
                                            "u::6 g::4 o::4 x::4"};
    struct encoded_acl acl = acl_from_text("u::6 g::4 o::4");

    (void)state;
    for (size_t i = 0; i < COUNT_OF(malformed); i++)
        assert_fails(set_acl(volume, "file", ACCESS, malformed[i]), EINVAL);
    for (size_t size = 1; size < acl.size; size++)
        if (size != acl_from_text("").size)
            assert_fails(supermini_setxattr(volume, "file", ACCESS, acl.bytes, size, 0, &error),
                         EINVAL);
    acl.bytes[0]++;
    assert_fails(supermini_setxattr(volume, "file", ACCESS, acl.bytes, acl.size, 0, &error),
                 EOPNOTSUPP);
    assert_int_equal(mode_of("file"), 0600);
}

static void only_an_owner_sets_an_acl_and_only_where_it_has_a_meaning(void **state)
{
    (void)state;
    assert_ok(supermini_symlink(volume, "file", "link", false, &error));
    assert_fails(set_acl(volume, "link", ACCESS, "u::6 g::4 o::4"), EOPNOTSUPP);
    assert_fails(set_acl(volume, "file", DEFAULT, "u::6 g::4 o::4"), EACCES);
    assert_ok(set_acl(volume, "file", ACCESS, "u::6 u:2:7 g::7 m::7 o::7"));
    become(2, GROUP, NO_GROUP);
    assert_fails(set_acl(volume, "file", ACCESS, "u::6 g::4 o::4"), EPERM);
    assert_fails(supermini_removexattr(volume, "file", ACCESS, 0, &error), EPERM);
    assert_ok(supermini_removexattr(volume, "file", DEFAULT, 0, &error));
}

static void the_mode_and_the_acl_follow_each_other(void **state)
{
    (void)state;
    set_mode("file", 04600);
    assert_ok(set_acl(volume, "file", ACCESS, "u::7 u:2:7 g::4 m::6 o::1"));
    assert_int_equal(mode_of("file"), 04761);
    set_mode("file", 0450);
    reopen();
    assert_acl(volume, "file", ACCESS, "u::4 u:2:7 g::4 m::5 o::0");
    assert_ok(set_acl(volume, "file", ACCESS, "u::6 g::4 o::2"));
    assert_int_equal(mode_of("file"), 0642);
    assert_xattr_names(volume, "file", "");
}

static void an_empty_acl_is_none(void **state)
{
    (void)state;
    assert_ok(set_acl(volume, "d", DEFAULT, "u::7 g::5 o::0"));
    assert_int_equal(mode_of("d"), 0700);
    assert_ok(set_acl(volume, "d", DEFAULT, ""));
    assert_xattr_names(volume, "d", "");
    assert_ok(supermini_removexattr(volume, "d", DEFAULT, 0, &error));
}

static void an_acl_clears_the_set_group_id_bit_of_an_outsider(void **state)
{
    (void)state;
    set_mode("file", 02700);
    assert_ok(set_acl(volume, "file", ACCESS, "u::7 g::5 o::0"));
    assert_int_equal(mode_of("file"), 02750);
    become(OWNER, NO_GROUP, NO_GROUP);
    assert_ok(set_acl(volume, "file", ACCESS, "u::7 g::5 o::0"));
    assert_int_equal(mode_of("file"), 0750);
}

static void assert_mask_is_mode(void *seen, struct disk *crashed)
{
    struct supermini *after = open_for_reading(crashed);
    const uint32_t group_bits = stat_of(after, "file").attributes.mode >> 3 & 7;

    assert_acl(after, "file", ACCESS,
               group_bits ? text_of("u::6 u:2:6 g::0 m::%u o::0", group_bits) : NULL);
    *(uint32_t *)seen |= 1U << group_bits;
    close_volume(after);
}

static void a_power_cut_does_not_part_the_mode_from_the_acl(void **state)
{
    uint32_t seen = 0;

    (void)state;
    assert_ok(supermini_sync(volume, &error));
    disk_start_recording(disk);
    assert_ok(set_acl(volume, "file", ACCESS, "u::6 u:2:6 g::0 m::6 o::0"));
    assert_ok(supermini_sync(volume, &error));
    set_mode("file", 0640);
    assert_ok(supermini_sync(volume, &error));
    disk_replay_crashes(disk, 4, assert_mask_is_mode, &seen);
    assert_int_equal(seen, 1 << 0 | 1 << 6 | 1 << 4);
}

static bool may_open(uint32_t flags)
{
    struct supermini_file *file;

    if (supermini_file_open(volume, "file", flags, &file, &error) == 0)
        return supermini_file_close(file, &error) == 0;
    assert_int_equal(error.code, EACCES);
    return false;
}

static void assert_access(uint32_t uid, uint32_t gid, uint32_t other_gid, uint32_t expected)
{
    become(uid, gid, other_gid);
    assert_int_equal((may_open(SUPERMINI_TO_READ) ? R_OK : 0) |
                         (may_open(SUPERMINI_TO_WRITE) ? W_OK : 0),
                     expected);
}

static void the_first_class_that_fits_a_user_decides(void **state)
{
    (void)state;
    assert_ok(
        set_acl(volume, "file", ACCESS, "u::4 u:1:6 u:2:6 u:3:0 g::4 g:11:2 g:12:0 m::6 o::6"));
    assert_access(OWNER, GROUP, NO_GROUP, R_OK);
    assert_access(2, 12, NO_GROUP, R_OK | W_OK);
    assert_access(3, GROUP, 11, 0);
    assert_access(4, GROUP, NO_GROUP, R_OK);
    assert_access(4, NO_GROUP, 12, 0);
    assert_access(4, NO_GROUP, NO_GROUP, R_OK | W_OK);
    assert_access(4, GROUP, 11, R_OK | W_OK);
    assert_false(may_open(SUPERMINI_TO_READ | SUPERMINI_TO_WRITE));
}

static void the_mask_limits_all_but_the_owner_and_the_others(void **state)
{
    (void)state;
    assert_ok(set_acl(volume, "file", ACCESS, "u::6 u:2:6 g::6 g:11:6 m::4 o::6"));
    assert_access(OWNER, GROUP, NO_GROUP, R_OK | W_OK);
    assert_access(2, NO_GROUP, NO_GROUP, R_OK);
    assert_access(4, GROUP, 11, R_OK);
    assert_access(4, NO_GROUP, NO_GROUP, R_OK | W_OK);
}

static void an_acl_opens_a_directory(void **state)
{
    (void)state;
    assert_ok(set_acl(volume, "d", ACCESS, "u::7 u:2:3 g::0 m::7 o::0"));
    become(3, GROUP, NO_GROUP);
    assert_fails(supermini_mkdir(volume, "d/new", &error), EACCES);
    become(2, NO_GROUP, NO_GROUP);
    assert_ok(supermini_mkdir(volume, "d/new", &error));
}

static void damage_acl(const char *path, const char *name)
{
    const struct encoded_acl acl = acl_from_text("u::7 u:2:7 o::7");
    AUTO_XATTRS xattr_set set = {0};
    AUTO_PLACE struct place place = {0};

    assert_ok(xattrs_put(&set, (struct xattr){name, acl.bytes, acl.size}, &error));
    assert_ok(place_resolve(volume, &volume->caller, path, KEEP_LINK, &place, &error));
    assert_ok(attributes_set_with_xattrs(place.inode, &place.inode->attributes, &set, &error));
}

static void a_damaged_acl_denies_until_it_is_removed(void **state)
{
    (void)state;
    damage_acl("file", ACCESS);
    damage_acl("d", DEFAULT);
    set_mode("file", 0666);
    assert_fails(supermini_mkdir(volume, "d/new", &error), EACCES);
    assert_access(2, GROUP, NO_GROUP, 0);
    assert_access(OWNER, GROUP, NO_GROUP, R_OK | W_OK);
    assert_ok(supermini_removexattr(volume, "file", ACCESS, 0, &error));
    assert_access(2, GROUP, NO_GROUP, R_OK | W_OK);
}

static void a_default_acl_takes_the_place_of_the_umask(void **state)
{
    static const char acl[] = "u::7 u:2:7 g::5 m::7 o::5";

    (void)state;
    assert_ok(set_acl(volume, "d", DEFAULT, acl));
    assert_ok(supermini_mkdir(volume, "d/d", &error));
    assert_ok(write_sample(volume, "d/d/file", 1));
    assert_ok(supermini_symlink(volume, "d", "d/link", false, &error));
    reopen();
    assert_int_equal(mode_of("d/d"), 0775);
    assert_acl(volume, "d/d", ACCESS, acl);
    assert_acl(volume, "d/d", DEFAULT, acl);
    assert_int_equal(mode_of("d/d/file"), 0664);
    assert_acl(volume, "d/d/file", ACCESS, "u::6 u:2:7 g::5 m::6 o::4");
    assert_acl(volume, "d/d/file", DEFAULT, NULL);
    assert_int_equal(mode_of("d/link"), 0777);
    assert_xattr_names(volume, "d/link", "");
}

/* Returns the permissions that a file gets in /d. */
static uint32_t create(const char *name, uint32_t mode, uint32_t umask)
{
    struct supermini_node *node;

    assert_ok(supermini_node_root(volume, &node, &error));
    assert_ok(supermini_node_find(node, "d", &node, &error));
    assert_ok(supermini_node_create_with_umask(
        node, name, &(struct supermini_attributes){.mode = mode}, NULL, umask, &node, &error));
    return supermini_node_stat(node).attributes.mode & ALLPERMS;
}

static void a_node_gets_the_umask_only_without_a_default_acl(void **state)
{
    (void)state;
    assert_int_equal(create("a", S_IFREG | 04666, 027), 04640);
    assert_int_equal(create(NULL, S_IFREG | 0666, 0), 0666);
    assert_ok(set_acl(volume, "d", DEFAULT, "u::7 g::7 o::4"));
    assert_int_equal(create("b", S_IFIFO | 0666, 077), 0664);
    assert_int_equal(create(NULL, S_IFREG | 0640, 077), 0640);
    assert_xattr_names(volume, "d/b", "");
}

static void nobody_gains_the_group_of_a_directory(void **state)
{
    (void)state;
    set_mode("d", 02777);
    assert_int_equal(create("member", S_IFREG | 02755, 0), 02755);
    become(2, NO_GROUP, NO_GROUP);
    assert_int_equal(create("outsider", S_IFREG | 02755, 0), 0755);
    assert_int_equal(stat_of(volume, "d/outsider").attributes.gid, GROUP);
}

static uint32_t narrowed(const char *text)
{
    const struct encoded_acl encoded = acl_from_text(text);
    const struct xattr acl = {ACCESS, encoded.bytes, encoded.size};
    AUTO_XATTRS xattr_set set = {0};

    assert_ok(xattrs_put(&set, acl, &error));
    return acl_narrow_mode(&set, acl_is_valid(acl) ? acl_mode(acl, 0) : 0777);
}

static void a_narrowed_mode_takes_away_no_more_than_it_must(void **state)
{
    (void)state;
    assert_int_equal(acl_narrow_mode(&(xattr_set){0}, S_IFREG | 06775), S_IFREG | 06775);
    assert_int_equal(narrowed("u::6 u:2:6 g::0 m::6 o::0"), 0600);
    assert_int_equal(narrowed("u::6 u:2:6 g::4 m::6 o::4"), 0644);
    assert_int_equal(narrowed("u::7 u:2:4 g::7 m::7 o::5"), 0744);
    assert_int_equal(narrowed("u::7 g::7 g:11:0 m::5 o::5"), 0750);
    assert_int_equal(narrowed("u::7 o::7"), 0700);
}

/* Tries every ACL with one named user and one named group, for one bit of permission. */
static void a_narrowed_mode_lets_nobody_new_in(void **state)
{
    (void)state;
    for (uint32_t bits = 0; bits < 32; bits++) {
        const char *text = text_of("u::7 u:2:%u g::%u g:11:%u m::%u o::%u", bits & 1, bits >> 1 & 1,
                                   bits >> 2 & 1, bits >> 3 & 1, bits >> 4);
        const struct encoded_acl acl = acl_from_text(text);

        for (uint32_t user = 0; user < 8; user++) {
            const struct credentials who = {.uid = 2 + (user & 1),
                                            .gid = user & 2 ? GROUP : NO_GROUP,
                                            .groups = &(uint32_t){user & 4 ? 11 : NO_GROUP},
                                            .group_count = 1,
                                            .is_enforced = true};

            if (narrowed(text) & (who.gid == GROUP ? S_IXGRP : S_IXOTH))
                assert_true(
                    acl_grants((struct xattr){ACCESS, acl.bytes, acl.size}, &who, GROUP, X_OK));
        }
    }
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_malformed_acl_is_refused),
        TEST(only_an_owner_sets_an_acl_and_only_where_it_has_a_meaning),
        TEST(the_mode_and_the_acl_follow_each_other),
        TEST(an_empty_acl_is_none),
        TEST(an_acl_clears_the_set_group_id_bit_of_an_outsider),
        TEST(a_power_cut_does_not_part_the_mode_from_the_acl),
        TEST(the_first_class_that_fits_a_user_decides),
        TEST(the_mask_limits_all_but_the_owner_and_the_others),
        TEST(an_acl_opens_a_directory),
        TEST(a_damaged_acl_denies_until_it_is_removed),
        TEST(a_default_acl_takes_the_place_of_the_umask),
        TEST(a_node_gets_the_umask_only_without_a_default_acl),
        TEST(nobody_gains_the_group_of_a_directory),
        cmocka_unit_test(a_narrowed_mode_takes_away_no_more_than_it_must),
        cmocka_unit_test(a_narrowed_mode_lets_nobody_new_in),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
