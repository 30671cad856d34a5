/* What only an ext volume shows of the library: hard links, and a cursor in its directories. */
#include <ext2fs/ext2fs.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fs/base/cleanup.h"
#include "tests/unit/support/fixture.h"

enum {
    BLOCKS = 512,
    FILES = 40, /* they fit the first block of a directory, which ext2fs_link does not extend */
};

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

/* /first, /second and /d/0 are one file. The other numbers in /d are files of their own. */
static void make_ext(const char *path)
{
    struct ext2_super_block wanted = {.s_blocks_count = BLOCKS, .s_inodes_count = 2 * FILES};
    ext2_filsys ext;
    ext2_ino_t directory;

    assert_int_equal(ext2fs_initialize(path, EXT2_FLAG_RW, &wanted, unix_io_manager, &ext), 0);
    assert_int_equal(ext2fs_allocate_tables(ext), 0);
    assert_int_equal(ext2fs_mkdir(ext, EXT2_ROOT_INO, EXT2_ROOT_INO, NULL), 0);
    assert_int_equal(ext2fs_mkdir(ext, EXT2_ROOT_INO, 0, "d"), 0);
    assert_int_equal(ext2fs_lookup(ext, EXT2_ROOT_INO, "d", 1, NULL, &directory), 0);

    const ext2_ino_t linked = add_file(ext, directory, "0", 3);

    assert_int_equal(ext2fs_link(ext, EXT2_ROOT_INO, "first", linked, EXT2_FT_REG_FILE), 0);
    assert_int_equal(ext2fs_link(ext, EXT2_ROOT_INO, "second", linked, EXT2_FT_REG_FILE), 0);
    for (int i = 1; i < FILES; i++)
        add_file(ext, directory, text_of("%d", i), 1);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(hard_links_share_one_node_and_number, open_ext, close_ext),
        cmocka_unit_test_setup_teardown(hard_links_share_one_open_file, open_ext, close_ext),
        cmocka_unit_test_setup_teardown(a_listing_gives_each_name_once_from_any_cursor, open_ext,
                                        close_ext),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
