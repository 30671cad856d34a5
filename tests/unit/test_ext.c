/* What only an ext volume shows of the library: hard links, a cursor in its directories, and its
 * own ways to store extended attributes. */
#include <ext2fs/ext2fs.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fs/base/cleanup.h"
#include "tests/unit/support/acl_text.h"
#include "tests/unit/support/fixture.h"

enum {
    BLOCKS = 512,
    FILES = 40, /* they fit the first block of a directory, which ext2fs_link does not extend */
    INODE_SIZE = 256,
    GENERATION = 12345,
    BIRTH = 1000000000,
};

#define ACL "u::6 u:1000:4 g::0 g:7:6 m::6 o::4"

static uint8_t large[SUPERMINI_XATTR_SIZE_MAX];

/* Where on the disk the entries of /d/1 and of /d/2 begin. */
static uint64_t entries_in_inode, entries_in_block;

static ext2_ino_t add_file(ext2_filsys ext, ext2_ino_t directory, const char *name, uint16_t links)
{
    struct ext2_inode inode = {.i_mode = LINUX_S_IFREG | 0644, .i_links_count = links};
    ext2_ino_t number;

    assert_int_equal(ext2fs_new_inode(ext, directory, 0, NULL, &number), 0);
    ext2fs_inode_alloc_stats2(ext, number, 1, false);
    assert_int_equal(ext2fs_write_new_inode(ext, number, &inode), 0);
    assert_int_equal(ext2fs_link(ext, directory, name, number, EXT2_FT_REG_FILE), 0);
    return number;
}

static void add_xattr(ext2_filsys ext, ext2_ino_t number, const char *name, const void *value,
                      size_t size)
{
    struct ext2_xattr_handle *handle;

    assert_int_equal(ext2fs_xattrs_open(ext, number, &handle), 0);
    assert_int_equal(ext2fs_xattrs_read(handle), 0);
    assert_int_equal(ext2fs_xattr_set(handle, name, value, size), 0);
    assert_int_equal(ext2fs_xattrs_close(&handle), 0);
}

static void add_xattrs(ext2_filsys ext, const ext2_ino_t *files)
{
    const struct encoded_acl acl = acl_from_text(ACL);
    struct ext2_inode_large inode;

    random_fill(&(struct random){1}, large, sizeof large);
    add_xattr(ext, files[1], "user.a", "small", 5);
    add_xattr(ext, files[1], ACL_ACCESS_NAME, acl.bytes, acl.size);
    add_xattr(ext, files[2], "trusted.block", large, 300);
    add_xattr(ext, files[2], "user.large", large, sizeof large);
    add_xattr(ext, files[2], "security.empty", "", 0);
    add_xattr(ext, files[3], "system.data", "hidden", 6);

    assert_int_equal(ext2fs_read_inode_full(ext, files[2], EXT2_INODE(&inode), sizeof inode), 0);
    entries_in_block = inode.i_file_acl * KIB + sizeof(struct ext2_ext_attr_header);
    entries_in_inode = ext2fs_inode_table_loc(ext, 0) * KIB +
                       (files[1] - UINT64_C(1)) * INODE_SIZE + EXT2_GOOD_OLD_INODE_SIZE +
                       inode.i_extra_isize + sizeof(uint32_t);
    inode.i_generation = GENERATION;
    inode.i_crtime = BIRTH;
    inode.i_crtime_extra = 5 << EXT4_EPOCH_BITS;
    assert_int_equal(ext2fs_write_inode_full(ext, files[2], EXT2_INODE(&inode), sizeof inode), 0);
}

/* /first, /second and /d/0 are one file. The other numbers in /d are files of their own. */
static void make_ext(const char *path)
{
    struct ext2_super_block wanted = {.s_blocks_count = BLOCKS,
                                      .s_inodes_count = 2 * FILES,
                                      .s_rev_level = EXT2_DYNAMIC_REV,
                                      .s_inode_size = INODE_SIZE,
                                      .s_feature_compat = EXT2_FEATURE_COMPAT_EXT_ATTR,
                                      .s_feature_incompat = EXT4_FEATURE_INCOMPAT_EA_INODE};
    ext2_filsys ext;
    ext2_ino_t directory, files[FILES];

    assert_int_equal(ext2fs_initialize(path, EXT2_FLAG_RW, &wanted, unix_io_manager, &ext), 0);
    assert_int_equal(ext2fs_allocate_tables(ext), 0);
    assert_int_equal(ext2fs_mkdir(ext, EXT2_ROOT_INO, EXT2_ROOT_INO, NULL), 0);
    assert_int_equal(ext2fs_mkdir(ext, EXT2_ROOT_INO, 0, "d"), 0);
    assert_int_equal(ext2fs_lookup(ext, EXT2_ROOT_INO, "d", 1, NULL, &directory), 0);

    const ext2_ino_t linked = add_file(ext, directory, "0", 3);

    assert_int_equal(ext2fs_link(ext, EXT2_ROOT_INO, "first", linked, EXT2_FT_REG_FILE), 0);
    assert_int_equal(ext2fs_link(ext, EXT2_ROOT_INO, "second", linked, EXT2_FT_REG_FILE), 0);
    for (int i = 1; i < FILES; i++)
        files[i] = add_file(ext, directory, text_of("%d", i), 1);
    add_xattrs(ext, files);
    assert_int_equal(ext2fs_close_free(&ext), 0);
}

static int open_ext(void **state)
{
    AUTO_CLOSE int image = memfd_create("ext", 0);

    (void)state;
    disk = disk_new(BLOCKS * KIB, (struct disk_limits){0});
    assert_int_equal(ftruncate(image, BLOCKS * KIB), 0);
    make_ext(text_of("/proc/self/fd/%d", image));
    assert_int_equal(pread(image, disk->bytes, BLOCKS * KIB, 0), BLOCKS * KIB);
    volume = open_for_reading(disk);
    return 0;
}

static int close_ext(void **state)
{
    (void)state;
    close_volume(volume);
    disk_free(disk);
    return 0;
}

/* A NULL directory is the root. */
static struct supermini_node *find(struct supermini_node *directory, const char *name)
{
    struct supermini_node *node;

    if (!directory)
        assert_ok(supermini_node_root(volume, &directory, &error));
    assert_ok(supermini_node_find(directory, name, &node, &error));
    return node;
}

static void hard_links_share_one_node_and_number(void **state)
{
    struct supermini_node *node = find(NULL, "first"), *directory = find(NULL, "d");
    const uint64_t number = supermini_node_stat(node).number;

    (void)state;
    assert_ptr_equal(find(NULL, "second"), node);
    assert_ptr_equal(find(directory, "0"), node);
    assert_ptr_not_equal(find(directory, "1"), node);
    assert_int_not_equal(stat_of(volume, "d/1").number, number);
    supermini_node_release(directory, 1);
    supermini_node_release(node, 2);
    assert_int_equal(supermini_node_stat(node).links, 3);
    assert_false(supermini_node_stat(node).is_deleted);
    supermini_node_release(node, 1);
    assert_int_equal(stat_of(volume, "second").number, number);
    assert_int_equal(stat_of(volume, "d/0").number, number);
}

static void hard_links_share_one_open_file(void **state)
{
    struct supermini_file *first, *second;
    struct supermini_statx statx;

    (void)state;
    assert_ok(supermini_file_open(volume, "first", 0, &first, &error));
    assert_ok(supermini_file_open(volume, "d/0", 0, &second, &error));
    assert_ptr_equal(first, second);
    assert_ok(supermini_file_close(first, &error));
    assert_ok(supermini_fstat(second, &statx, &error));
    assert_int_equal(statx.stat.links, 3);
    assert_int_equal(statx.stat.number, stat_of(volume, "second").number);
}

/* Takes each entry by path and again by node. Returns a bit for each name that was given. */
static uint64_t list_from(struct supermini_node *directory, uint64_t cursor)
{
    struct supermini_dirent by_path, by_node;

    for (uint64_t given = 0, kept = cursor;;) {
        const int found = supermini_list_next(volume, "d", &cursor, &by_path, &error);

        assert_ok(found);
        assert_int_equal(supermini_node_list_next(directory, &kept, &by_node, &error), found);
        if (!found)
            return given;

        const uint64_t bit = UINT64_C(1) << strtoul(by_path.name, NULL, 10);

        assert_string_equal(by_path.name, by_node.name);
        assert_int_equal(by_path.statx.stat.number,
                         stat_of(volume, text_of("d/%s", by_path.name)).number);
        assert_false(given & bit);
        given |= bit;
    }
}

static void a_listing_gives_each_name_once_from_any_cursor(void **state)
{
    struct supermini_node *directory = find(NULL, "d");
    const uint64_t all = (UINT64_C(1) << FILES) - 1;
    struct random random = {1};

    (void)state;
    for (uint64_t i = 0; i < 128; i++) {
        assert_false(list_from(directory, i) & ~all);
        assert_false(list_from(directory, UINT64_MAX - i) & ~all);
        assert_false(list_from(directory, random_next(&random) >> i % 64) & ~all);
    }
    assert_int_equal(list_from(directory, 0), all);
}

static struct supermini_statx statx_of(const char *path)
{
    struct supermini_statx statx;

    assert_ok(supermini_statx(volume, path, 0, &statx, &error));
    return statx;
}

static void xattrs_are_read_wherever_they_lie(void **state)
{
    (void)state;
    assert_xattr_names(volume, "d/1", ACL_ACCESS_NAME " user.a ");
    assert_xattr(volume, "d/1", "user.a", "small", 5);
    assert_acl(volume, "d/1", ACL_ACCESS_NAME, ACL);
    assert_xattr_names(volume, "d/2", "security.empty trusted.block user.large ");
    assert_xattr(volume, "d/2", "security.empty", "", 0);
    assert_xattr(volume, "d/2", "trusted.block", large, 300);
    assert_xattr(volume, "d/2", "user.large", large, sizeof large);
    assert_true(statx_of("d/1").has_xattrs && statx_of("d/2").has_xattrs);
    assert_fails(supermini_setxattr(volume, "d/1", "user.a", "", 0, 0, &error), EROFS);
}

static void inline_data_is_no_xattr(void **state)
{
    (void)state;
    assert_xattr_names(volume, "d/3", "");
    assert_false(statx_of("d/3").has_xattrs);
}

/* Lists a file's attributes with one field of the disk changed. Returns 0 or the error's code. */
static int list_with(const char *path, uint64_t offset, size_t width, uint64_t value)
{
    const uint64_t old = load_le(disk->bytes + offset, width);

    store_le(disk->bytes + offset, width, value);

    struct supermini *damaged = open_for_reading(disk);
    const int code = supermini_listxattr(damaged, path, NULL, 0, 0, &error) < 0 ? error.code : 0;

    close_volume(damaged);
    store_le(disk->bytes + offset, width, old);
    return code;
}

#define AT(field) (entries_in_block + offsetof(struct ext2_ext_attr_entry, field))

static void an_entry_that_leads_elsewhere_is_damage(void **state)
{
    (void)state;
    assert_int_equal(list_with("d/2", AT(e_value_size), 4, UINT32_MAX), EUCLEAN);
    assert_int_equal(list_with("d/2", AT(e_value_size), 4, KIB + 1), EUCLEAN);
    assert_int_equal(list_with("d/2", AT(e_value_inum), 4, EXT2_ROOT_INO), EUCLEAN);
    assert_int_equal(list_with("d/2", AT(e_value_inum), 4, UINT32_MAX), EUCLEAN);
    assert_int_equal(list_with("d/1", entries_in_inode, 1, UINT8_MAX), EUCLEAN);
    assert_mentions(error.message, "e2fsck");
}

static void no_byte_of_the_entries_does_more_than_damage(void **state)
{
    static const uint8_t values[] = {0, 1, 2, 3, 0x40, 0xff};
    size_t damaged = 0;

    (void)state;
    for (uint64_t i = 0; i < INODE_SIZE - entries_in_inode % INODE_SIZE; i++)
        for (size_t j = 0; j < COUNT_OF(values); j++) {
            const int in_inode = list_with("d/1", entries_in_inode + i, 1, values[j]);
            const int in_block = list_with("d/2", entries_in_block + i, 1, values[j]);

            assert_true(in_inode == 0 || in_inode == EUCLEAN);
            assert_true(in_block == 0 || in_block == EUCLEAN);
            damaged += in_inode && in_block;
        }
    assert_int_not_equal(damaged, 0);
}

static void a_file_has_its_own_birth_and_generation(void **state)
{
    const struct supermini_statx statx = statx_of("d/2");

    (void)state;
    assert_int_equal(statx.birth.seconds, BIRTH);
    assert_int_equal(statx.birth.nanoseconds, 5);
    assert_int_equal(statx.generation, GENERATION);
}

static void a_file_is_found_by_its_number(void **state)
{
    const uint64_t number = stat_of(volume, "d/0").number;
    struct supermini_node *node;

    (void)state;
    assert_ok(supermini_node_by_number(volume, number, &node, &error));
    assert_ptr_equal(node, find(NULL, "second"));
    assert_fails(supermini_node_by_number(volume, EXT2_JOURNAL_INO, &node, &error), ESTALE);
}

static void the_inodes_are_counted(void **state)
{
    /* Beside the files there are the root, /d and the inode of the large value. */
    const uint32_t used = FILES + 3;
    struct supermini_info info;

    (void)state;
    assert_ok(supermini_info(volume, &info, &error));
    assert_int_equal(info.name_max, EXT2_NAME_LEN);
    assert_int_equal(info.inodes, 2 * FILES);
    assert_int_equal(info.free_inodes, info.inodes - used);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(hard_links_share_one_node_and_number, open_ext, close_ext),
        cmocka_unit_test_setup_teardown(hard_links_share_one_open_file, open_ext, close_ext),
        cmocka_unit_test_setup_teardown(a_listing_gives_each_name_once_from_any_cursor, open_ext,
                                        close_ext),
        cmocka_unit_test_setup_teardown(xattrs_are_read_wherever_they_lie, open_ext, close_ext),
        cmocka_unit_test_setup_teardown(inline_data_is_no_xattr, open_ext, close_ext),
        cmocka_unit_test_setup_teardown(an_entry_that_leads_elsewhere_is_damage, open_ext,
                                        close_ext),
        cmocka_unit_test_setup_teardown(no_byte_of_the_entries_does_more_than_damage, open_ext,
                                        close_ext),
        cmocka_unit_test_setup_teardown(a_file_has_its_own_birth_and_generation, open_ext,
                                        close_ext),
        cmocka_unit_test_setup_teardown(a_file_is_found_by_its_number, open_ext, close_ext),
        cmocka_unit_test_setup_teardown(the_inodes_are_counted, open_ext, close_ext),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
