/* fsck on each kind of damage, and the engine on what other programs may validly write. */
#include <inttypes.h>

#include "fs/base/cleanup.h"
#include "tests/unit/support/supermini_image.h"
#include "tests/unit/support/volumes.h"

#define BLOCK UINT64_C(512)
#define BLOCKS UINT64_C(200)
#define END UINT64_MAX

enum {
    NEXT = 0,
    LENGTH = 8,
    SIZE = 1,
    FIRST_BLOCK = 8,
    NAME = 17
};

static const struct {
    const char *path;
    uint64_t size;
} files[] = {
    {"alpha", 2000}, {"beta", 1500}, {"dir/gamma", 900}, {"dir/sub/delta", 3000}, {"empty", 0}};

static struct disk *disk;

static int set_up(void **state)
{
    (void)state;
    disk = new_volume(BLOCKS, BLOCK, PLAIN);

    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_mkdir(volume, "dir", &error));
    assert_ok(supermini_mkdir(volume, "dir/sub", &error));
    for (size_t i = 0; i < COUNT_OF(files); i++)
        assert_ok(write_sample(volume, files[i].path, files[i].size));
    close_volume(volume);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    disk_free(disk);
    return 0;
}

static uint64_t block_of(const char *name)
{
    return load_le(head_named(disk, name) + FIRST_BLOCK, 8);
}

static uint8_t *header_of(const char *name)
{
    return disk->bytes + block_of(name) * BLOCK;
}

static void assert_intact_except(const char *prefix)
{
    struct supermini *volume = open_for_reading(disk);

    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (!prefix || strncmp(files[i].path, prefix, strlen(prefix)) != 0)
            assert_sample(volume, files[i].path, files[i].size);
    close_volume(volume);
}

static void assert_holds(const char *path, uint64_t size)
{
    struct supermini *volume = open_for_reading(disk);

    require(starts_with_sample(volume, path, size), "%s is not what it was", path);
    close_volume(volume);
}

/* Only the files whose paths start with `casualty` may suffer. */
static void assert_repairs(const char *problem, const char *casualty)
{
    assert_fsck_repairs(disk, problem);
    assert_intact_except(casualty);
}

static void assert_engine_refuses(const char *path)
{
    struct supermini *volume = open_for_reading(disk);
    struct supermini_stat stat;

    assert_fails(supermini_stat(volume, path, &stat, &error), EUCLEAN);
    assert_mentions(error.message, "fsck.supermini");
    close_volume(volume);
}

static void leaked_blocks_are_freed(void **state)
{
    (void)state;
    flip_bit(disk, 150);
    flip_bit(disk, 151);
    assert_repairs("blocks 150 to 151 are leaked", NULL);
}

static void used_blocks_marked_free_are_marked_used(void **state)
{
    (void)state;
    flip_bit(disk, 1);
    flip_bit(disk, block_of("alpha") + 1);
    assert_repairs("in use, but marked free", NULL);
}

static void files_that_share_blocks_each_get_a_copy(void **state)
{
    const uint64_t lost = block_of("beta");

    (void)state;
    memcpy(head_named(disk, "beta"), head_named(disk, "alpha"), 16);
    assert_repairs("is shared", "beta");
    assert_holds("beta", 2000);
    assert_holds(text_of("lost+found/#%" PRIu64, lost), 1500);
}

static void an_extent_that_runs_into_the_next_file_is_cut(void **state)
{
    (void)state;
    store_le(header_of("alpha") + LENGTH, 8, 6);
    assert_repairs("shared", NULL);
}

static void a_file_whose_start_is_out_of_range_is_salvaged(void **state)
{
    const uint64_t lost = block_of("alpha");

    (void)state;
    store_le(head_named(disk, "alpha") + FIRST_BLOCK, 8, BLOCKS);
    assert_engine_refuses("alpha");
    assert_repairs("/alpha: the extent at block 200 is out of range", "alpha");
    assert_holds(text_of("lost+found/#%" PRIu64, lost), 2000);
}

static void a_link_out_of_range_ends_the_chain(void **state)
{
    (void)state;
    store_le(header_of("alpha") + NEXT, 8, END - 1);
    assert_engine_refuses("alpha");
    assert_repairs("is out of range", NULL);
}

static void a_length_out_of_range_is_rebuilt(void **state)
{
    (void)state;
    store_le(header_of("alpha") + LENGTH, 8, END);
    store_le(header_of("dir") + LENGTH, 8, 0);
    assert_engine_refuses("alpha");
    assert_engine_refuses("dir/gamma");
    assert_repairs("has a length that is out of range", NULL);
}

static void chains_that_loop_are_ended(void **state)
{
    (void)state;
    store_le(header_of("alpha") + NEXT, 8, block_of("alpha"));
    store_le(header_of("sub") + NEXT, 8, block_of("sub"));
    assert_engine_refuses("alpha");
    assert_engine_refuses("dir/sub/delta");
    assert_repairs("makes the chain loop", NULL);
}

static void a_directory_that_contains_itself_is_cut_loose(void **state)
{
    const uint64_t lost = block_of("sub");

    (void)state;
    store_le(head_named(disk, "sub") + FIRST_BLOCK, 8, block_of("dir"));
    assert_engine_refuses("dir/sub");
    assert_repairs("is a loop", "dir/sub");
    assert_holds(text_of("lost+found/#%" PRIu64 "/delta", lost), 3000);
}

static void a_file_longer_than_its_chain_is_shortened(void **state)
{
    (void)state;
    store_le(head_named(disk, "alpha") + SIZE, 7, UINT64_C(1) << 55);
    assert_engine_refuses("alpha");
    assert_repairs("the chain is shorter than the file", "alpha");
    assert_holds("alpha", 2000);
}

static void a_duplicate_name_is_changed(void **state)
{
    const uint64_t second = block_of("beta");

    (void)state;
    memcpy(head_named(disk, "beta") + NAME, "alpha", 6);
    assert_repairs("a duplicate name", "beta");
    assert_holds(text_of("alpha#%" PRIu64, second), 1500);
}

static void a_name_with_a_slash_is_changed(void **state)
{
    (void)state;
    memcpy(head_named(disk, "beta") + NAME, "../x", 5);
    assert_repairs("an invalid name", "beta");
    assert_holds(".._x", 1500);
}

static void an_entry_without_its_head_is_salvaged(void **state)
{
    const uint64_t lost = block_of("dir");

    (void)state;
    memset(head_named(disk, "dir"), 0x80, 1);
    assert_repairs("the name has no entry", "dir");
    assert_holds(text_of("lost+found/#%" PRIu64 "/sub/delta", lost), 3000);
}

static void invalid_flags_are_corrected(void **state)
{
    (void)state;
    *head_named(disk, "alpha") = 0xf0;
    assert_repairs("invalid flags 0xf0", NULL);
}

static void a_wrong_parent_is_corrected(void **state)
{
    (void)state;
    store_le(header_of("sub") + 48 + FIRST_BLOCK, 8, 77);
    assert_repairs("/dir/sub/..: points at block 77", NULL);
}

/* Fills the volume with one file, and returns its size. */
static uint64_t fill_up(void)
{
    struct supermini *volume = open_for_writing(disk);
    const uint64_t size = free_blocks(volume) * BLOCK - 16;

    assert_ok(write_sample(volume, "big", size));
    close_volume(volume);
    return size;
}

static void a_wrong_start_does_not_harm_the_file_it_points_into(void **state)
{
    const uint64_t size = fill_up();

    (void)state;
    store_le(head_named(disk, "alpha") + FIRST_BLOCK, 8, block_of("big") + 5);
    assert_repairs("/alpha: the extent at block", "alpha");
    assert_holds("big", size);
    store_le(head_named(disk, "sub") + FIRST_BLOCK, 8, block_of("big"));
    assert_fsck_repairs(disk, "/dir/sub: ");
    assert_holds("big", size);
}

static void a_directory_that_runs_into_its_neighbours_is_cut(void **state)
{
    const uint64_t size = fill_up();

    (void)state;
    store_le(header_of("dir") + LENGTH, 8, 65);
    assert_repairs("/dir: the chain has blocks that are shared", NULL);
    assert_holds("big", size);
}

static void a_directory_linked_to_another_is_cut(void **state)
{
    (void)state;
    store_le(header_of("dir") + NEXT, 8, block_of("sub"));
    assert_repairs("/dir: the chain has blocks that are shared", NULL);
}

static void without_room_for_a_copy_a_second_name_goes(void **state)
{
    const uint64_t size = fill_up();
    uint8_t *after_delta = head_named(disk, "delta") + 32;

    (void)state;
    memcpy(after_delta, head_named(disk, "big"), 32);
    assert_repairs("is shared", NULL);
    assert_absent(disk, "dir/sub/big");
    assert_holds("big", size);
}

static void without_room_one_of_three_names_stays(void **state)
{
    const uint64_t size = fill_up();

    (void)state;
    memcpy(head_named(disk, "gamma") + 32, head_named(disk, "big"), 32);
    memcpy(head_named(disk, "delta") + 32, head_named(disk, "big"), 32);
    assert_repairs("is shared", NULL);
    assert_absent(disk, "dir/big");
    assert_absent(disk, "dir/sub/big");
    assert_holds("big", size);
}

static void without_room_for_a_copy_no_file_is_cut(void **state)
{
    const uint64_t size = fill_up();
    struct findings findings;

    (void)state;
    memcpy(head_named(disk, "delta") + 32, head_named(disk, "big"), 32);
    store_le(head_named(disk, "delta") + 32 + SIZE, 7, size - 1);
    check_disk(disk, true, &findings);
    assert_int_equal(findings.report.remaining, 1);
    assert_mentions(findings.text, "no room");
    assert_holds("big", size);
    assert_intact_except(NULL);
}

/* The head of an empty file, at the start of the second block, could pass for a header. */
static void a_directory_keeps_the_blocks_after_a_wiped_one(void **state)
{
    uint8_t *extent = add_extent(disk, 150, 2);
    struct findings findings;

    (void)state;
    memcpy(extent + BLOCK, head_named(disk, "empty"), 32);
    memset(extent, 0, BLOCK);
    memcpy(head_named(disk, "empty"), head_named(disk, "sub"), 16);
    store_le(head_named(disk, "empty") + FIRST_BLOCK, 8, 150);
    check_disk(disk, true, &findings);
    assert_mentions(findings.text, "/empty: ");
    assert_clean(disk);
    assert_holds("empty/empty", 0);
    assert_intact_except("empty");
}

static void a_damaged_dot_gets_its_name_back(void **state)
{
    (void)state;
    header_of("sub")[16 + NAME] = 'y';
    header_of("dir")[48 + NAME] = 'y';
    assert_repairs("should be '.'", NULL);
}

static void a_wrong_block_count_stops_the_repair(void **state)
{
    (void)state;
    fill_up();
    disk->bytes[7] ^= 0x80;
    assert_fsck_gives_up(disk, "the boot record is damaged");
}

static void a_wrong_block_size_stops_the_repair(void **state)
{
    (void)state;
    disk_free(disk);
    disk = new_volume(BLOCKS, 4096, PLAIN);
    fill_up();
    disk->bytes[15] = 11;
    assert_fsck_gives_up(disk, "the boot record is damaged");
}

/* The volume is sound as it is, and still is after filling it up. */
static void assert_accepted(void)
{
    assert_clean(disk);

    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_mkdir(volume, "dir/new", &error));
    for (int i = 0; write_sample(volume, text_of("%s%d", i % 2 ? "dir/" : "", i), 600) == 0; i++)
        continue;
    assert_int_equal(error.code, ENOSPC);
    close_volume(volume);
    assert_clean(disk);
    assert_intact_except(NULL);
}

static void early_volumes_have_no_dots_and_no_padding(void **state)
{
    (void)state;
    memset(disk->bytes + 32, 0, 32);
    memset(header_of("dir") + 16, 0, 64);
    memset(disk->bytes + BLOCK + BLOCKS / 8, 0, BLOCK - BLOCKS / 8);
    assert_accepted();
}

static void an_entry_may_straddle_extents_after_unused_slots(void **state)
{
    uint8_t *head = head_named(disk, "gamma");

    (void)state;
    store_le(header_of("dir") + NEXT, 8, 150);
    memcpy(header_of("dir") + BLOCK - 16, head, 16);
    memcpy(add_extent(disk, 150, 1) + 16, head + 16, 16);
    memset(head, 0, 32);
    assert_accepted();
}

static void a_chain_may_be_longer_than_its_file(void **state)
{
    (void)state;
    add_extent(disk, 150, 3);
    store_le(header_of("alpha") + NEXT, 8, 150);
    assert_accepted();
}

static void the_boot_extent_is_in_use(void **state)
{
    uint8_t *code = add_extent(disk, 150, 2) + 16;

    (void)state;
    memcpy(code, "boot", 5);
    store_le(disk->bytes + 16, 8, 150);
    assert_accepted();
    assert_string_equal((char *)code, "boot");
    assert_int_equal(load_le(disk->bytes + 16, 8), 150);
}

static int accept_entry(void *context, const struct supermini_entry *entry,
                        struct supermini_error *err)
{
    (void)context;
    (void)err;
    assert_true(entry->depth == 0 || !strchr(entry->name, '/'));
    return 0;
}

static void expect_damage(void *context, const struct supermini_error *problem)
{
    (void)context;
    assert_int_equal(problem->code, EUCLEAN);
}

static int walk_everything(void)
{
    struct supermini *volume = open_for_reading(disk);
    const int result = walk_path(
        volume, "/",
        &(struct supermini_visitor){
            .visit = accept_entry, .max_depth = UINT32_MAX, .extents = true, .targets = true},
        &(struct supermini_observer){.problem = expect_damage});

    close_volume(volume);
    return result;
}

/* Small numbers are the dangerous ones: they pass for blocks and lengths. */
static void damage_at_random(struct random *random, const uint64_t *places, size_t count)
{
    for (uint64_t hits = 1 + random_below(random, 6); hits > 0; hits--) {
        uint8_t *field =
            disk->bytes + places[random_below(random, count)] + 8 * random_magnitude(random, 31);

        if (random_below(random, 2))
            store_le(field, 8, random_below(random, 30));
        else
            field[random_below(random, 8)] = (uint8_t)random_next(random);
    }
}

static void random_damage_is_survived_and_repaired(void **state)
{
    AUTO_FREE uint8_t *sound = disk_snapshot(disk);
    const uint64_t places[] = {16,
                               64,
                               BLOCK,
                               block_of("dir") * BLOCK,
                               block_of("sub") * BLOCK,
                               block_of("dir") * BLOCK + 80,
                               block_of("alpha") * BLOCK,
                               block_of("gamma") * BLOCK,
                               block_of("empty") * BLOCK};
    struct random random = {4};
    struct findings findings;
    int damaged = 0;

    (void)state;
    for (int round = 0; round < 3000; round++) {
        memcpy(disk->bytes, sound, BLOCKS * BLOCK);
        damage_at_random(&random, places, COUNT_OF(places));
        assert_ok(walk_everything());
        check_disk(disk, true, &findings);
        require(findings.report.remaining == 0, "round %d: %s", round, findings.text);
        damaged += findings.report.problems > 0;
        assert_clean(disk);
        assert_int_equal(walk_everything(), 0);
    }
    assert_true(damaged > 2000);
}

/* Leaves neither a free block nor a free slot in the root. */
static void fill_root(void)
{
    struct supermini *volume = open_for_writing(disk);
    int moved = 0;

    for (int i = 0; i < 16; i++)
        assert_ok(write_sample(volume, text_of("dir/%d", i), 0));
    close_volume(volume);
    fill_up();
    volume = open_for_writing(disk);
    while (supermini_rename(volume, text_of("dir/%d", moved), text_of("%d", moved), &error) == 0)
        moved++;
    assert_int_equal(error.code, ENOSPC);
    close_volume(volume);
}

static void without_room_in_the_root_a_lost_file_goes_elsewhere(void **state)
{
    const uint64_t lost = block_of("delta");

    (void)state;
    fill_root();
    store_le(head_named(disk, "delta") + FIRST_BLOCK, 8, BLOCKS);
    assert_repairs("is out of range", "dir/sub/delta");
    assert_holds(text_of("dir/#%" PRIu64, lost), 3000);
}

static void without_room_for_a_new_name_a_duplicate_is_kept(void **state)
{
    struct findings findings;

    (void)state;
    fill_root();

    uint8_t *name = head_named(disk, "beta") + NAME;

    memcpy(name, "alpha", 6);
    check_disk(disk, true, &findings);
    assert_int_equal(findings.report.remaining, 1);
    assert_mentions(findings.text, "no room");
    memcpy(name, "beta\0", 6);
    assert_sound(disk);
    assert_intact_except(NULL);
}

static void a_bitmap_that_frees_itself_keeps_writers_out(void **state)
{
    (void)state;
    flip_bit(disk, 1);

    AUTO_FREE uint8_t *before = disk_snapshot(disk);
    struct supermini *volume = open_for_writing(disk);

    assert_fails(supermini_mkdir(volume, "new", &error), EUCLEAN);
    assert_mentions(error.message, "marks its own blocks free");
    close_volume(volume);
    assert_memory_equal(before, disk->bytes, BLOCKS * BLOCK);
}

static void closing_a_volume_reports_data_that_a_damaged_file_could_not_take(void **state)
{
    struct supermini_file *file;

    (void)state;
    store_le(header_of("alpha") + LENGTH, 8, END);

    struct supermini *volume = open_for_writing(disk);

    assert_ok(write_sample(volume, "new", 700));
    assert_ok(supermini_file_open(volume, "alpha", 0, &file, &error));
    assert_ok(supermini_file_append(file, "x", 1, &error));
    assert_fails(supermini_close(volume, &error), EUCLEAN);
    assert_mentions(error.message, "alpha: ");
    assert_repairs("has a length that is out of range", NULL);
    assert_holds("new", 700);
}

#define fsck_test(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        fsck_test(leaked_blocks_are_freed),
        fsck_test(used_blocks_marked_free_are_marked_used),
        fsck_test(files_that_share_blocks_each_get_a_copy),
        fsck_test(an_extent_that_runs_into_the_next_file_is_cut),
        fsck_test(a_file_whose_start_is_out_of_range_is_salvaged),
        fsck_test(a_link_out_of_range_ends_the_chain),
        fsck_test(a_length_out_of_range_is_rebuilt),
        fsck_test(chains_that_loop_are_ended),
        fsck_test(a_directory_that_contains_itself_is_cut_loose),
        fsck_test(a_file_longer_than_its_chain_is_shortened),
        fsck_test(a_duplicate_name_is_changed),
        fsck_test(a_name_with_a_slash_is_changed),
        fsck_test(an_entry_without_its_head_is_salvaged),
        fsck_test(invalid_flags_are_corrected),
        fsck_test(a_wrong_parent_is_corrected),
        fsck_test(a_wrong_start_does_not_harm_the_file_it_points_into),
        fsck_test(a_directory_that_runs_into_its_neighbours_is_cut),
        fsck_test(a_directory_linked_to_another_is_cut),
        fsck_test(without_room_for_a_copy_a_second_name_goes),
        fsck_test(without_room_one_of_three_names_stays),
        fsck_test(without_room_for_a_copy_no_file_is_cut),
        fsck_test(a_directory_keeps_the_blocks_after_a_wiped_one),
        fsck_test(a_damaged_dot_gets_its_name_back),
        fsck_test(a_wrong_block_count_stops_the_repair),
        fsck_test(a_wrong_block_size_stops_the_repair),
        fsck_test(early_volumes_have_no_dots_and_no_padding),
        fsck_test(an_entry_may_straddle_extents_after_unused_slots),
        fsck_test(a_chain_may_be_longer_than_its_file),
        fsck_test(the_boot_extent_is_in_use),
        fsck_test(random_damage_is_survived_and_repaired),
        fsck_test(without_room_in_the_root_a_lost_file_goes_elsewhere),
        fsck_test(without_room_for_a_new_name_a_duplicate_is_kept),
        fsck_test(a_bitmap_that_frees_itself_keeps_writers_out),
        fsck_test(closing_a_volume_reports_data_that_a_damaged_file_could_not_take),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
