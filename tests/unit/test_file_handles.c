/* What identifies a file without a name: its number and generation, or a node that is held. */
#include "fs/volume/core/volume.h"
#include "tests/unit/support/fixture.h"
#include "tests/unit/support/supermini_image.h"

static const struct supermini_attributes regular = {.mode = S_IFREG | 0640};

static struct supermini_node *root(void)
{
    struct supermini_node *node;

    assert_ok(supermini_node_root(volume, &node, &error));
    return node;
}

static void start_as(enum variant variant)
{
    start_volume(4000, variant);
    assert_ok(supermini_make_parents(volume, "a/b/file", &error));
    assert_ok(write_sample(volume, "a/b/file", 100));
    assert_ok(write_sample(volume, "other", 200));
    reopen();
    root();
}

static int start(void **state)
{
    (void)state;
    start_as(EXTENDED);
    return 0;
}

static struct supermini_statx statx_of(const char *path)
{
    struct supermini_statx statx;

    assert_ok(supermini_statx(volume, path, 0, &statx, &error));
    return statx;
}

static void forget_files(void)
{
    assert_ok(supermini_sync(volume, &error));
    inodes_drop_idle(&volume->fs);
}

static void assert_found(struct supermini_statx file)
{
    struct supermini_node *node;

    forget_files();
    assert_ok(supermini_node_by_number(volume, file.stat.number, &node, &error));

    const struct supermini_statx found = supermini_node_statx(node);

    assert_int_equal(found.stat.number, file.stat.number);
    assert_int_equal(found.stat.size, file.stat.size);
    assert_int_equal(found.generation, file.generation);
    supermini_node_release(node, 1);
}

static void assert_stale(uint64_t number)
{
    struct supermini_node *node;

    assert_fails(supermini_node_by_number(volume, number, &node, &error), ESTALE);
}

static void a_number_follows_its_file_until_that_is_deleted(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= BSFS; variant++) {
        start_as(variant);

        const struct supermini_statx file = statx_of("a/b/file"), other = statx_of("other");

        assert_found(file);
        assert_found(statx_of("/"));
        assert_ok(supermini_mkdir(volume, "new", &error));
        assert_ok(supermini_rename(volume, "a/b", "new/b", &error));
        assert_found(file);
        assert_found(statx_of("new"));
        assert_ok(supermini_rename(volume, "new/b/file", "other", &error));
        assert_found(file);
        assert_stale(other.stat.number);
        assert_ok(supermini_unlink(volume, "other", &error));
        assert_stale(file.stat.number);
        assert_stale(0);
        finish(NULL);
    }
}

static void a_number_survives_an_exchange_and_a_restore(void **state)
{
    const struct supermini_statx file = statx_of("a/b/file"), other = statx_of("other");

    (void)state;
    assert_found(file);
    assert_ok(
        supermini_node_rename(root(), "a", root(), "other", SUPERMINI_RENAME_EXCHANGE, &error));
    assert_found(file);
    assert_found(other);
    assert_ok(remove_path(volume, "other/b/file", 0));
    assert_stale(file.stat.number);
    assert_ok(supermini_restore_under(volume, "/other/b", NULL, NULL, &error));
    assert_found(file);
}

static void a_linked_file_is_found_while_it_has_any_name(void **state)
{
    const struct supermini_statx file = statx_of("other");

    (void)state;
    assert_found(file);
    assert_ok(supermini_link(volume, "other", "a/second", 0, &error));
    assert_ok(supermini_link(volume, "other", "a/third", 0, &error));
    assert_ok(supermini_unlink(volume, "a/third", &error));
    assert_ok(supermini_unlink(volume, "other", &error));
    assert_found(file);
    assert_ok(supermini_unlink(volume, "a/second", &error));
    assert_stale(file.stat.number);
    reopen();
    assert_stale(file.stat.number);
}

static void a_file_is_found_after_its_directory_has_gained_a_number(void **state)
{
    (void)state;
    close_volume(volume);
    /* The slots after the name no longer hold a record, as if another program had made the entry.
     */
    memset(head_named(disk, "a") + 33, 0, 15);
    volume = open_for_writing(disk);
    root();

    const struct supermini_statx file = statx_of("a/b/file");

    assert_found(file);
    assert_ok(supermini_setxattr(volume, "a", "user.a", "1", 1, 0, &error));
    assert_found(file);
}

static void a_held_node_is_found_unless_it_is_deleted(void **state)
{
    struct supermini_node *held, *found;

    (void)state;
    assert_ok(supermini_node_find(root(), "other", &held, &error));

    const uint64_t number = supermini_node_stat(held).number;
    const uint64_t reads = disk->requests[REQUEST_READ];

    assert_ok(supermini_node_by_number(volume, number, &found, &error));
    assert_ptr_equal(found, held);
    assert_int_equal(disk->requests[REQUEST_READ], reads);
    assert_ok(supermini_unlink(volume, "other", &error));
    assert_stale(number);
}

static typeof(((struct format *)NULL)->next) uncounted_next;
static uint64_t entries_listed;

static enum next_result counted_next(struct inode *directory, uint64_t *cursor,
                                     struct dir_entry *entry, struct supermini_error *err)
{
    entries_listed++;
    return uncounted_next(directory, cursor, entry, err);
}

static uint64_t entries_listed_to_miss(uint64_t number)
{
    const struct format *format = volume->fs.format;
    struct format counting = *format;

    forget_files();
    uncounted_next = format->next;
    counting.next = counted_next;
    entries_listed = 0;
    volume->fs.format = &counting;
    assert_stale(number);
    volume->fs.format = format;
    return entries_listed;
}

static void stale_numbers_cost_one_walk(void **state)
{
    (void)state;
    assert_int_not_equal(entries_listed_to_miss(UINT64_MAX), 0);
    for (int i = 0; i < 100; i++) {
        assert_ok(write_sample(volume, "a/brief", 1));

        const uint64_t number = stat_of(volume, "a/brief").number;

        assert_ok(supermini_unlink(volume, "a/brief", &error));
        assert_int_equal(entries_listed_to_miss(number), 0);
    }
}

static void only_root_finds_a_file_by_its_number(void **state)
{
    struct supermini_node *node;

    (void)state;
    supermini_set_creator(volume, 1000, 1000, 022);
    supermini_enforce(volume, true, NULL, 0);
    assert_fails(supermini_node_by_number(volume, stat_of(volume, "other").number, &node, &error),
                 EPERM);
}

static void a_generation_lasts_just_as_long_as_its_number(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= BSFS; variant++) {
        start_as(variant);

        const struct supermini_statx before = statx_of("a/b/file");

        reopen();
        assert_int_equal(statx_of("a/b/file").generation == before.generation, variant == EXTENDED);
        if (variant == EXTENDED)
            assert_found(before);
        finish(NULL);
    }
}

static void a_number_that_a_crash_lost_gets_another_generation(void **state)
{
    uint8_t *before = disk_snapshot(disk);

    (void)state;
    set_clock(volume, 1000);
    assert_ok(write_sample(volume, "lost", 1));

    const struct supermini_statx lost = statx_of("lost");

    assert_int_equal(lost.birth.seconds, 1000);
    close_volume(volume);
    memcpy(disk->bytes, before, disk->transport.size);
    free(before);
    volume = open_for_writing(disk);
    assert_ok(write_sample(volume, "new", 1));
    assert_int_equal(statx_of("new").stat.number, lost.stat.number);
    assert_int_not_equal(statx_of("new").generation, lost.generation);
}

static struct supermini_node *create_unnamed(const char *contents)
{
    struct supermini_node *node;
    struct supermini_file *file;

    assert_ok(supermini_node_create(root(), NULL, &regular, NULL, &node, &error));
    assert_ok(supermini_node_open(node, 0, &file, &error));
    assert_ok(supermini_file_append(file, contents, strlen(contents), &error));
    assert_ok(supermini_file_close(file, &error));
    return node;
}

static void an_unnamed_file_is_named_or_vanishes(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= BSFS; variant++) {
        start_as(variant);

        const uint64_t free_before = free_blocks(volume);

        supermini_node_release(create_unnamed("gone"), 1);
        assert_int_equal(free_blocks(volume), free_before);

        struct supermini_node *kept = create_unnamed("kept");

        assert_int_equal(supermini_node_stat(kept).links, 0);
        assert_ok(supermini_sync(volume, &error));
        assert_ok(supermini_node_link(kept, root(), "named", &error));
        reopen();
        assert_int_equal(stat_of(volume, "named").size, strlen("kept"));
        finish(NULL);
    }
}

static void an_unnamed_file_keeps_its_attributes(void **state)
{
    struct supermini_node *node = create_unnamed("x");
    char value;

    (void)state;
    assert_ok(supermini_node_setxattr(node, "user.a", "1", 1, 0, &error));
    assert_ok(supermini_node_setxattr(node, "user.b", "2", 1, 0, &error));
    assert_ok(supermini_node_removexattr(node, "user.a", &error));
    assert_ok(supermini_node_link(node, root(), "named", &error));
    reopen();
    assert_ok(supermini_node_find(root(), "named", &node, &error));
    assert_int_equal(supermini_node_stat(node).attributes.mode, regular.mode);
    assert_int_equal(supermini_node_stat(node).links, 1);
    assert_int_equal(supermini_node_listxattr(node, NULL, 0, &error), sizeof "user.b");
    assert_int_equal(supermini_node_getxattr(node, "user.b", &value, 1, &error), 1);
    assert_int_equal(value, '2');
}

static void an_unnamed_file_is_regular_and_needs_a_writable_directory(void **state)
{
    const struct supermini_attributes directory = {.mode = S_IFDIR | 0755};
    struct supermini_node *node = create_unnamed("");

    (void)state;
    assert_fails(supermini_node_create(node, NULL, &regular, NULL, &node, &error), ENOTDIR);
    assert_fails(supermini_node_create(root(), NULL, &directory, NULL, &node, &error), EINVAL);
    supermini_set_creator(volume, stat_of(volume, "/").attributes.uid + 1, 1000, 022);
    supermini_enforce(volume, true, NULL, 0);
    assert_fails(supermini_node_create(root(), NULL, &regular, NULL, &node, &error), EACCES);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_number_follows_its_file_until_that_is_deleted),
        TEST(a_number_survives_an_exchange_and_a_restore),
        TEST(a_linked_file_is_found_while_it_has_any_name),
        TEST(a_file_is_found_after_its_directory_has_gained_a_number),
        TEST(a_held_node_is_found_unless_it_is_deleted),
        TEST(stale_numbers_cost_one_walk),
        TEST(only_root_finds_a_file_by_its_number),
        cmocka_unit_test(a_generation_lasts_just_as_long_as_its_number),
        TEST(a_number_that_a_crash_lost_gets_another_generation),
        cmocka_unit_test(an_unnamed_file_is_named_or_vanishes),
        TEST(an_unnamed_file_keeps_its_attributes),
        TEST(an_unnamed_file_is_regular_and_needs_a_writable_directory),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
