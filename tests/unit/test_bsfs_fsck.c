/* fsck on BSFS: the faults that the original program leaves, and any other damage. */
#include "fs/base/cleanup.h"
#include "fs/volume/admin/open.h"
#include "tests/unit/support/bsfs_image.h"
#include "tests/unit/support/fixture.h"

enum {
    FREE_BLOCK = 700,
    FILES = 300 /* so that the inode tree has three levels */
};

static const char *path_of_file(uint64_t number)
{
    return text_of("d%ju/%ju", number % 2, number);
}

static void make_tree(uint64_t blocks, uint64_t files)
{
    start_volume(blocks, BSFS);
    assert_ok(write_sample(volume, "a", 9000));
    assert_ok(write_sample(volume, "b", 9001));
    assert_ok(write_sample(volume, "old", 9002));
    assert_ok(supermini_unlink(volume, "old", &error));
    assert_ok(supermini_make_parents(volume, "d0/sub/x", &error));
    assert_ok(supermini_mkdir(volume, "d1", &error));
    for (uint64_t i = 0; i < files; i++)
        assert_ok(write_sample(volume, path_of_file(i), i));
    close_volume(volume);
    drop_trailer(disk);
}

static int start(void **state)
{
    (void)state;
    make_tree(1024, FILES);
    assert_false(is_marked(disk, FREE_BLOCK) || is_marked(disk, FREE_BLOCK + 1));
    return 0;
}

static int write_and_finish(void **state)
{
    assert_ok(write_sample(volume, "more", 20000));
    return finish(state);
}

static bool admits_a_writer(void)
{
    const struct supermini_options options = {.writable = true};
    const bool opens = volume_open(disk_device(disk), &options, &volume, &error) == 0;
    const bool admits = opens && volume_begin_change(volume, &error) == 0;

    require(admits || error.code == EUCLEAN, "%s", error.message);
    assert_int_equal(disk->events.count, 0);
    if (opens)
        close_volume(volume);
    assert_true(admits || disk->events.count == 0);
    return admits;
}

/* Checking changes nothing, a harmful fault keeps writers out, and the repair leaves it open. */
static void repair(const char *problem, bool is_harmless)
{
    struct findings findings;

    disk_start_recording(disk);
    check_disk(disk, false, &findings);
    assert_mentions(findings.text, problem);
    assert_int_equal(findings.report.problems == findings.report.leaks, is_harmless);
    assert_int_equal(admits_a_writer(), is_harmless);
    check_disk(disk, true, &findings);
    require(findings.report.remaining == 0, "%s", findings.text);
    assert_follows_bsfs(disk->bytes);
    volume = open_for_writing(disk);
}

static void assert_all_files(void)
{
    for (uint64_t i = 0; i < FILES; i++)
        assert_sample(volume, path_of_file(i), i);
}

static uint64_t start_of(const char *path)
{
    return load_le(span_at(disk, path, 0) + 4, 4);
}

static void blocks_that_were_not_marked_are_kept(void **state)
{
    const uint64_t first = start_of("a");

    (void)state;
    mark_blocks(disk, first + 1, 2, false);
    repair(text_of("blocks %ju to %ju are in use, but marked free", first + 1, first + 2), false);
    assert_ok(write_sample(volume, "new", 8000));
    assert_sample(volume, "a", 9000);
}

static void assert_b_is_whole(void *unused, struct disk *crashed)
{
    struct findings findings;

    (void)unused;
    check_disk(crashed, true, &findings);
    assert_int_equal(findings.report.remaining, 0);

    struct supermini *reader = open_for_reading(crashed);

    assert_sample(reader, "b", 9001);
    assert_int_equal(stat_of(reader, "a").size, 9000);
    close_volume(reader);
}

static void blocks_that_were_handed_out_again_are_copied(void **state)
{
    uint64_t size;

    (void)state;
    store_span(span_at(disk, "a", 0), 0, start_of("a") + 2, 3);
    repair("/b: 2 of its blocks also belong to something else", false);
    assert_in_range(disk_replay_crashes(disk, 8, assert_b_is_whole, NULL), 10, 10000);

    AUTO_FREE uint8_t *a = read_file(volume, "a", &size);
    AUTO_FREE uint8_t *b = read_file(volume, "b", &size);

    assert_memory_equal(a + BSFS_BLOCK, b, BSFS_BLOCK);
    assert_sample(volume, "b", 9001);
}

static void data_under_an_overwritten_node_is_salvaged(void **state)
{
    const uint64_t first = start_of("a");

    (void)state;
    memset(block_named_at(disk, inode_bytes(disk, "a") + AT_ROOT), 'x', BSFS_BLOCK);
    repair("/a: only 0 of its 9000 bytes can be found", false);
    assert_int_equal(stat_of(volume, "a").size, 0);
    assert_true(starts_with_sample(volume, text_of("lost+found/block-%ju", first), 9000));
}

static void so_is_the_data_that_was_never_marked(void **state)
{
    const uint64_t first = start_of("a");

    (void)state;
    store_le(inode_bytes(disk, "a") + AT_ROOT, 4, first);
    mark_blocks(disk, first + 1, 2, false);
    repair("may hold its end", false);
    assert_ok(write_sample(volume, "new", 8000));
    assert_true(starts_with_sample(volume, text_of("lost+found/block-%ju", first), 9000));
}

/* The original's write can take as many blocks as its purge has freed. */
static void a_trailer_does_not_vouch_for_another_bitmap(void **state)
{
    (void)state;
    volume = open_for_writing(disk);
    assert_ok(supermini_mkdir(volume, "ours", &error));
    close_volume(volume);
    mark_blocks(disk, start_of("a"), 1, false);
    mark_blocks(disk, FREE_BLOCK, 1, true);
    repair("in use, but marked free", false);
}

static void a_root_that_was_split_but_not_stored_is_found(void **state)
{
    uint8_t *left = block_named_at(disk, inode_bytes(disk, "a") + AT_ROOT);
    uint8_t *root = disk->bytes + FREE_BLOCK * BSFS_BLOCK;
    uint8_t *right = root + BSFS_BLOCK;
    const uint64_t first = start_of("a");

    (void)state;
    memset(root, 0, 2 * BSFS_BLOCK);
    memcpy(right, left, 5);
    store_le(root + 1, 4, 1);
    store_span(left + 5, 0, first, 1);
    store_span(root + 5, 1, first + 1, 1);
    store_span(right + 5, 2, first + 2, 1);
    memcpy(root + 3065, inode_bytes(disk, "a") + AT_ROOT, 4);
    store_le(root + 3069, 4, FREE_BLOCK + 1);
    mark_blocks(disk, FREE_BLOCK, 2, true);
    repair("/a: the root of its bspans was not stored", false);
    assert_sample(volume, "a", 9000);
    assert_fails(supermini_stat(volume, "lost+found", &(struct supermini_stat){0}, &error), ENOENT);
}

static void a_file_with_a_hole_is_named_when_blocks_are_salvaged(void **state)
{
    struct findings findings;

    (void)state;
    store_span(span_at(disk, "a", 0), 0, start_of("a"), 2);
    check_disk(disk, true, &findings);
    assert_mentions(findings.text, "/a: a part of it has no blocks");
    volume = open_for_writing(disk);
    /* The hole stays, and the second reader allows none. */
    assert_ok(remove_path(volume, "a", SUPERMINI_PURGE));
}

static void leaks_stale_dots_and_counts_are_harmless(void **state)
{
    (void)state;
    mark_blocks(disk, FREE_BLOCK, 1, true);
    store_le(entry_at(disk, "d0/sub", ".."), 4, 1);
    store_le(inode_bytes(disk, "a") + AT_BLOCKS, 4, 0);
    repair("/d0/sub: its '..' is wrong", true);
    assert_fails(supermini_stat(volume, "lost+found", &(struct supermini_stat){0}, &error), ENOENT);
    assert_sample(volume, "a", 9000);
}

/* In place of a record that leaves the root, it takes the last of the child and not of the leaf. */
static void disorder_inodes(void)
{
    uint8_t *root = block_named_at(disk, disk->bytes + AT_INODE_ROOT);
    uint8_t *child = block_named_at(disk, root + inode_layout.children_at);
    uint8_t *neighbour = child + 5 + (load_le(child + 1, 4) - 1) * 268;
    uint8_t record[268];

    assert_int_equal(child[0], 0);
    memcpy(record, root + 5, sizeof record);
    memcpy(root + 5, neighbour, sizeof record);
    memcpy(neighbour, record, sizeof record);
}

static void inodes_that_a_search_misses_come_back(void **state)
{
    uint64_t missed = 0;

    (void)state;
    disorder_inodes();
    volume = open_for_reading(disk);
    for (uint64_t i = 0; i < FILES; i++)
        missed += !starts_with_sample(volume, path_of_file(i), i);
    close_volume(volume);
    assert_true(missed > 5);
    repair("the inode tree is out of order", false);
    assert_all_files();
}

/* Leaves no block free until fsck has asked for more. */
static void resize_when_told(void)
{
    struct findings findings;
    struct disk *larger = disk_new(2 * disk->transport.size, (struct disk_limits){0});

    memcpy(larger->bytes, disk->bytes, disk->transport.size);
    disk_free(disk);
    disk = larger;
    mark_blocks(disk, 0, 1024, true);
    check_disk(disk, true, &findings);
    assert_mentions(findings.text, "make room with 'supermini resize'");
    assert_ok(resize_disk(disk, 0, NULL));
}

static void resize_makes_room_for_a_repair(void **state)
{
    (void)state;
    disorder_inodes();
    resize_when_told();
    repair("the inode tree is out of order", false);
    assert_all_files();
}

static void so_it_does_on_a_volume_that_will_not_open(void **state)
{
    uint8_t *node = block_named_at(disk, disk->bytes + AT_INODE_ROOT);

    (void)state;
    while (!node[0])
        node = block_named_at(disk, node + inode_layout.children_at + 4 * load_le(node + 1, 4));
    memset(node, 'x', BSFS_BLOCK);
    resize_when_told();
    repair("the inode tree has lost nodes", false);
    assert_sample(volume, "a", 9000);
}

static void assert_names_the_last_file(void *count, const struct supermini_error *problem)
{
    assert_mentions(problem->message, text_of("%d: the volume is damaged", FILES - 1));
    ++*(uint64_t *)count;
}

static void an_inode_with_the_highest_number_gets_a_name(void **state)
{
    static const char orphan[] = "lost+found/#4294967295";
    uint64_t problems = 0;

    (void)state;
    store_le(inode_bytes(disk, path_of_file(FILES - 1)), 4, UINT32_MAX);
    volume = open_for_reading(disk);

    const int result = walk_path(
        volume, "/d1", &(struct supermini_visitor){count_entry, &(uint64_t){0}, .max_depth = 1},
        &(struct supermini_observer){.problem = assert_names_the_last_file, .context = &problems});

    assert_int_equal(result, 1);
    assert_int_equal(problems, 1);
    close_volume(volume);
    repair("the file has no name", false);
    assert_sample(volume, orphan, FILES - 1);
    assert_ok(remove_path(volume, orphan, SUPERMINI_PURGE));
    reopen();
}

static void a_length_that_was_cut_is_restored(void **state)
{
    struct supermini_file *file;

    (void)state;
    start_volume(68000, BSFS);
    assert_ok(supermini_file_open(volume, "f", SUPERMINI_CREATE, &file, &error));
    assert_ok(supermini_file_allocate(file, 65540 * BSFS_BLOCK, &error));
    close_volume(volume);

    const uint64_t first = start_of("f");

    store_le(inode_bytes(disk, "f") + AT_SIZE, 4, 65540 * BSFS_BLOCK);
    store_le(span_at(disk, "f", 0) - 4, 4, 1);
    store_span(span_at(disk, "f", 0), 0, first, 4);
    drop_trailer(disk);
    repair("cut to 16 bits", false);
    assert_int_equal(stat_of(volume, "f").blocks, 65540);
    assert_int_equal(start_of("f"), first);
}

static void a_tree_without_a_name_stays_in_one_piece(void **state)
{
    const uint64_t number = load_le(inode_bytes(disk, "d0"), 4);

    (void)state;
    erase_from_leaf(disk, &entry_layout, entry_at(disk, "/", "d0"));
    repair("the directory has no name", false);
    assert_ok(supermini_rename(volume, text_of("lost+found/#%ju", number), "d0", &error));
    assert_ok(supermini_rmdir(volume, "lost+found", &error));
    assert_all_files();
}

static void a_directory_that_contains_itself_loses_that_name(void **state)
{
    (void)state;
    store_le(entry_at(disk, "d0", "0"), 4, 1);
    repair("/d0: the entry '0' is a second name", false);
    assert_sample(volume, "d0/2", 2);
}

static void a_node_that_is_too_empty_is_noticed(void **state)
{
    uint8_t *leaf = block_named_at(disk, inode_bytes(disk, "d1") + AT_ROOT);

    (void)state;
    while (!leaf[0])
        leaf = block_named_at(disk, leaf + entry_layout.children_at);
    store_le(leaf + 1, 4, 6);
    repair("/d1: the directory tree is misshapen", false);
}

static void a_lost_root_and_a_broken_chain_lose_no_file(void **state)
{
    const uint64_t number = load_le(inode_bytes(disk, "a"), 4);

    (void)state;
    inode_bytes(disk, "/")[8] = 9;
    store_le(disk->bytes + BSFS_BLOCK + 4092, 4, 7);
    repair("the bitmap's chain is broken", false);
    assert_sample(volume, text_of("lost+found/#%ju", number), 9000);
    assert_ok(supermini_restore(volume, 1, NULL, NULL, &error));
    assert_sample(volume, "old", 9002);
}

/* It was stopped between its recovery entry and the removal of its inode. */
static void a_half_deleted_file_is_kept_once(void **state)
{
    (void)state;
    memcpy(recovery_at(disk, 1) + 488, inode_bytes(disk, "a") + AT_ROOT, 4);
    repair("deleted file 1 (old): the bspan tree has lost nodes", false);
    assert_int_equal(usage_of(volume).retained_files, 0);
    assert_sample(volume, "a", 9000);
}

static void count_problem(void *count, const struct supermini_error *problem)
{
    require(problem->code == EUCLEAN, "%s", problem->message);
    ++*(uint64_t *)count;
}

static int read_whole(void *problems, const struct supermini_entry *entry,
                      struct supermini_error *err)
{
    struct supermini_file *file;
    uint8_t bytes[3 * BSFS_BLOCK];

    if (entry->stat.kind != SUPERMINI_FILE)
        return 0;
    if (supermini_file_open(volume, entry->path, 0, &file, err) < 0) {
        count_problem(problems, err);
        return 0;
    }
    if (supermini_file_read(file, bytes, sizeof bytes, 0, err) < 0)
        count_problem(problems, err);
    return supermini_file_close(file, err);
}

/* Returns the number of problems. */
static uint64_t read_all(struct disk *damaged)
{
    uint64_t problems = 0;
    const struct supermini_visitor visitor = {read_whole, &problems, UINT32_MAX, .extents = true};
    const struct supermini_observer observer = {.problem = count_problem, .context = &problems};

    if (volume_open(disk_device(damaged), &(struct supermini_options){0}, &volume, &error) < 0) {
        count_problem(&problems, &error);
        return problems;
    }
    assert_ok(walk_path(volume, "/", &visitor, &observer));
    if (supermini_usage(volume, &(struct supermini_usage){0}, &error) < 0)
        count_problem(&problems, &error);
    close_volume(volume);
    return problems;
}

/* It aims at the fields that lead somewhere. */
static void damage_a_node(struct disk *damaged, struct random *random)
{
    static const uint16_t fields[] = {0,  1,   5,   9,   13,  17,   41,  45,
                                      49, 233, 273, 501, 493, 4025, 4029};
    uint64_t block;

    do
        block = 192 + random_below(random, 64);
    while (!is_marked(disk, block));
    damaged->bytes[block * BSFS_BLOCK + fields[random_below(random, COUNT_OF(fields))]] =
        (uint8_t)(random_below(random, 2) ? 192 + random_below(random, 64)
                                          : random_below(random, 12));
}

static void any_damage_can_be_read_past_and_repaired(void **state)
{
    struct findings findings;
    uint64_t noticed = 0;
    uint64_t unrepaired = 0;

    (void)state;
    make_tree(256, 40);

    struct disk *damaged = disk_new(disk->transport.size, (struct disk_limits){0});

    for (uint64_t seed = 0; seed < 600; seed++) {
        struct random random = {seed};

        memcpy(damaged->bytes, disk->bytes, disk->transport.size);
        for (uint64_t i = 0; i <= seed % 8; i++)
            damage_a_node(damaged, &random);
        noticed += read_all(damaged) > 0;
        check_disk(damaged, true, &findings);
        require(findings.report.remaining == 0 || strstr(findings.text, "too few blocks"),
                "seed %ju: %s", seed, findings.text);
        require(findings.report.remaining > 0 || read_all(damaged) == 0, "seed %ju", seed);
        unrepaired += findings.report.remaining > 0;
    }
    assert_true(noticed > 200);
    assert_in_range(unrepaired, 0, 30);
    disk_free(damaged);
    disk_free(disk);
}

static void lost_files_join_those_that_were_found_before(void **state)
{
    const uint64_t number = load_le(inode_bytes(disk, "a"), 4);

    (void)state;
    volume = open_for_writing(disk);
    assert_ok(supermini_mkdir(volume, "lost+found", &error));
    assert_ok(write_sample(volume, "lost+found/earlier", 100));
    close_volume(volume);
    erase_from_leaf(disk, &entry_layout, entry_at(disk, "/", "a"));
    drop_trailer(disk);
    repair("has no name", false);
    assert_sample(volume, "lost+found/earlier", 100);
    assert_sample(volume, text_of("lost+found/#%ju", number), 9000);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, start, write_and_finish)
    const struct CMUnitTest tests[] = {
        TEST(blocks_that_were_not_marked_are_kept),
        TEST(blocks_that_were_handed_out_again_are_copied),
        TEST(data_under_an_overwritten_node_is_salvaged),
        TEST(so_is_the_data_that_was_never_marked),
        TEST(a_trailer_does_not_vouch_for_another_bitmap),
        TEST(a_root_that_was_split_but_not_stored_is_found),
        TEST(a_file_with_a_hole_is_named_when_blocks_are_salvaged),
        TEST(resize_makes_room_for_a_repair),
        TEST(so_it_does_on_a_volume_that_will_not_open),
        TEST(an_inode_with_the_highest_number_gets_a_name),
        TEST(leaks_stale_dots_and_counts_are_harmless),
        TEST(inodes_that_a_search_misses_come_back),
        cmocka_unit_test_teardown(a_length_that_was_cut_is_restored, write_and_finish),
        TEST(a_tree_without_a_name_stays_in_one_piece),
        TEST(a_directory_that_contains_itself_loses_that_name),
        TEST(a_node_that_is_too_empty_is_noticed),
        TEST(a_lost_root_and_a_broken_chain_lose_no_file),
        TEST(a_half_deleted_file_is_kept_once),
        cmocka_unit_test(any_damage_can_be_read_past_and_repaired),
        TEST(lost_files_join_those_that_were_found_before),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
