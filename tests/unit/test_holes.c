/* Sparse files and extent maps, at sizes that the model does not reach. */
#include "fs/base/cleanup.h"
#include "fs/vfs/format.h"
#include "tests/unit/support/aged.h"
#include "tests/unit/support/fixture.h"
#include "tests/unit/support/specification.h"
#include "tests/unit/support/tree.h"

#define PIB (MIB * GIB)
#define STRIDE (3 * HOLE_UNIT)

static struct supermini_file *file;

static void open_file(void)
{
    assert_ok(supermini_file_open(volume, "/file", SUPERMINI_CREATE, &file, &error));
}

static void start(uint64_t blocks)
{
    start_volume(blocks, EXTENDED);
    open_file();
}

static void reopen_file(void)
{
    reopen();
    open_file();
}

static uint64_t blocks_of_file(void)
{
    assert_ok(supermini_sync(volume, &error));
    return stat_of(volume, "/file").blocks;
}

/* Each word holds its own offset. */
static void write_word(uint64_t offset)
{
    assert_ok(supermini_file_write(file, &offset, sizeof offset, offset, &error));
}

static uint64_t word_at(uint64_t offset)
{
    uint64_t word;

    assert_int_equal(supermini_file_read(file, &word, sizeof word, offset, &error), sizeof word);
    return word;
}

static void write_extents(uint64_t count)
{
    for (uint64_t i = 0; i < count; i++)
        write_word(i * STRIDE);
    reopen_file();
    assert_true(stat_of(volume, "/file").extents >= count);
}

static void a_small_volume_holds_a_file_of_a_pebibyte(void **state)
{
    (void)state;
    start(400);
    assert_ok(supermini_file_truncate(file, PIB, &error));
    assert_in_range(blocks_of_file(), 0, 1);
    for (uint64_t offset = 64 * KIB; offset <= PIB; offset *= 16)
        write_word(offset - 4);
    reopen_file();
    for (uint64_t offset = 64 * KIB; offset <= PIB; offset *= 16) {
        assert_int_equal(word_at(offset - 4), offset - 4);
        assert_int_equal(word_at(offset / 2), 0);
        assert_int_equal(supermini_file_seek(file, offset / 2, SUPERMINI_SEEK_DATA, &error),
                         offset - HOLE_UNIT);
    }
    assert_ok(supermini_file_punch(file, 0, UINT64_MAX, &error));
    assert_in_range(blocks_of_file(), 0, 1);
    assert_int_equal(supermini_file_size(file), PIB);
}

static void the_last_possible_byte_can_be_written(void **state)
{
    (void)state;
    start(400);
    write_word(INT64_MAX - 8);
    assert_fails(supermini_file_append(file, "x", 1, &error), EFBIG);
    assert_fails(supermini_file_allocate_range(file, INT64_MAX, 1, &error), EFBIG);
    reopen_file();
    assert_int_equal(word_at(INT64_MAX - 8), INT64_MAX - 8);
    assert_ok(supermini_file_punch(file, HOLE_UNIT, INT64_MAX, &error));
    assert_int_equal(word_at(INT64_MAX - 8), 0);
}

static void the_count_of_blocks_is_what_a_file_takes(void **state)
{
    (void)state;
    start(4000);
    write_extents(30);

    const uint64_t total = free_blocks(volume) + blocks_of_file();

    assert_ok(supermini_file_allocate_range(file, 0, MIB, &error));
    assert_true(blocks_of_file() > MIB / BLOCK);
    assert_int_equal(free_blocks(volume) + blocks_of_file(), total);
    assert_ok(supermini_file_truncate(file, MIB, &error));
    assert_ok(supermini_file_punch(file, 100 * KIB, 800 * KIB, &error));
    assert_true(blocks_of_file() < 300 * KIB / BLOCK);
    assert_int_equal(free_blocks(volume) + blocks_of_file(), total);
}

static void fill_rest_of_volume(void)
{
    close_volume(volume);
    fill_volume(disk);
    volume = open_for_writing(disk);
    open_file();
}

static void an_allocated_range_can_be_written_on_a_full_volume(void **state)
{
    (void)state;
    start(1000);
    assert_ok(supermini_file_allocate_range(file, GIB + 5, 100 * KIB, &error));
    fill_rest_of_volume();
    for (uint64_t offset = 100 * KIB; offset > 0; offset -= KIB)
        write_word(GIB + 5 + offset - 8);
    assert_fails(supermini_file_write(file, "x", 1, MIB, &error), ENOSPC);
    assert_int_equal(word_at(GIB), 0);
}

/* The map lies in single blocks too, and so is a tree of several levels. */
static void a_plain_reader_follows_the_chain_of_a_mapped_file(void **state)
{
    uint64_t size;

    (void)state;
    start_volume(8000, EXTENDED);
    write_in_pieces(volume, "/file", 2000);
    reopen();
    assert_sample(volume, "/file", 2000 * PAYLOAD(1));

    AUTO_FREE uint8_t *expected = read_file(volume, "/file", &size);
    AUTO_FREE uint8_t *found = read_by_specification(disk->bytes, "/file", &size);

    assert_true(found && size == 2000 * PAYLOAD(1) && memcmp(found, expected, size) == 0);
}

static void a_file_that_is_filled_in_the_trash_comes_back_for_a_plain_reader(void **state)
{
    uint64_t size;

    (void)state;
    start(2000);
    write_word(8 * KIB);
    assert_ok(supermini_unlink(volume, "/file", &error));
    write_word(4 * KIB);
    write_word(0);
    assert_ok(supermini_file_close(file, &error));
    assert_ok(supermini_restore(volume, 1, NULL, NULL, &error));
    reopen();

    AUTO_FREE uint8_t *found = read_by_specification(disk->bytes, "/file", &size);

    assert_true(found && size == 8 * KIB + sizeof(uint64_t) &&
                load_le(found + 4 * KIB, 8) == 4 * KIB);
}

static void any_of_100000_extents_is_four_round_trips_away(void **state)
{
    const uint64_t extents = 100000;

    (void)state;
    start(extents + 20000);
    write_extents(extents);
    for (uint64_t i = 1; i < extents; i += extents / 9 - 1) {
        reopen_file();
        disk->round_trips = 0;
        assert_int_equal(word_at(i * STRIDE), i * STRIDE);
        assert_in_range(disk->round_trips, 1, 4);
    }
}

/* ---- Changes that are larger than the journal ---- */

enum {
    MANY_EXTENTS = 1500
};

struct progress {
    struct tree before, after;
    uint64_t partly_done;
};

static void examine(void *context, struct disk *crashed)
{
    struct progress *progress = context;
    struct tree found = tree_read(crashed);
    const uint64_t blocks = tree_find(&found, "/file")->stat.blocks;

    assert_tree_between(&found, &progress->before, &progress->after, false);
    progress->partly_done += blocks != tree_find(&progress->before, "/file")->stat.blocks &&
                             blocks != tree_find(&progress->after, "/file")->stat.blocks;
    tree_release(&found);
    assert_clean(crashed);
}

static void cut_power_during(int (*change)(void), uint64_t blocks)
{
    start(blocks);
    for (uint64_t i = 0; i < MANY_EXTENTS; i++)
        write_word(i * 7 % MANY_EXTENTS * STRIDE);
    reopen_file();

    struct progress progress = {.before = tree_read(disk)};

    disk_start_recording(disk);
    assert_ok(change());
    reopen();
    progress.after = tree_read(disk);
    disk_replay_crashes(disk, 0, examine, &progress);
    assert_true(progress.partly_done > 0);
    tree_release(&progress.before);
    tree_release(&progress.after);
}

static int punch_most(void)
{
    return supermini_file_punch(file, 10 * STRIDE + 4, (MANY_EXTENTS - 200) * STRIDE, &error);
}

static void a_large_punch_goes_in_steps(void **state)
{
    (void)state;
    cut_power_during(punch_most, 16 * KIB);
}

static int cut_most(void)
{
    return supermini_file_truncate(file, 200 * STRIDE + 4, &error);
}

static void so_does_a_large_truncation(void **state)
{
    (void)state;
    cut_power_during(cut_most, 16 * KIB);
}

static int write_over_holes(void)
{
    const uint64_t length = 550 * STRIDE;
    AUTO_FREE uint8_t *bytes = memset(allocate(length), 'x', length);

    return supermini_file_write(file, bytes, length, 100, &error);
}

static void so_does_a_write_into_many_holes(void **state)
{
    (void)state;
    cut_power_during(write_over_holes, 34 * KIB);
}

static int allocate_holes(void)
{
    return supermini_file_allocate_range(file, 100, 550 * STRIDE, &error);
}

static void so_does_allocating_them(void **state)
{
    (void)state;
    cut_power_during(allocate_holes, 34 * KIB);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_small_volume_holds_a_file_of_a_pebibyte, finish),
        cmocka_unit_test_teardown(the_last_possible_byte_can_be_written, finish),
        cmocka_unit_test_teardown(the_count_of_blocks_is_what_a_file_takes, finish),
        cmocka_unit_test_teardown(an_allocated_range_can_be_written_on_a_full_volume, finish),
        cmocka_unit_test_teardown(a_plain_reader_follows_the_chain_of_a_mapped_file, finish),
        cmocka_unit_test_teardown(a_file_that_is_filled_in_the_trash_comes_back_for_a_plain_reader,
                                  finish),
        cmocka_unit_test_teardown(any_of_100000_extents_is_four_round_trips_away, finish),
        cmocka_unit_test_teardown(a_large_punch_goes_in_steps, finish),
        cmocka_unit_test_teardown(so_does_a_large_truncation, finish),
        cmocka_unit_test_teardown(so_does_a_write_into_many_holes, finish),
        cmocka_unit_test_teardown(so_does_allocating_them, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
