/* Cumulo and contig: their bytes against images that are built from the tables in docs/, their
 * fsck, and moving their blocks. test_model and test_ordering cover them too. */
#include <fcntl.h>

#include "fs/base/cleanup.h"
#include "fs/volume/core/volume.h"
#include "tests/unit/support/aged.h"

#define BLOCK UINT64_C(512)
#define BLOCKS UINT64_C(256)
#define CUMULO_AT(block) (8208 + (block)*BLOCK)
#define TEXT_SIZE UINT64_C(600)

/* 2024-03-09 17:45:30 UTC */
#define NOW INT64_C(1710006330)
#define NOW_IN_BITS (24U << 25 | 3U << 21 | 9U << 16 | 15U << 11 | 45U << 5 | 17U)

static uint8_t text[TEXT_SIZE];

static struct disk *blank_disk(enum variant variant)
{
    struct disk *disk =
        disk_new(variant == CUMULO ? CUMULO_AT(BLOCKS) : BLOCKS * BLOCK, (struct disk_limits){0});

    memset(disk->bytes, 0, disk->transport.size);
    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (uint8_t)(i % 251 + 1);
    return disk;
}

static void cumulo_entry(uint8_t *at, const char *name, const char *extension, uint8_t type,
                         uint64_t size, uint64_t block)
{
    memcpy(at, name, strnlen(name, 13));
    memcpy(at + 13, extension, strnlen(extension, 4));
    at[17] = type;
    store_le(at + 18, 4, size);
    store_le(at + 22, 4, NOW_IN_BITS);
    store_le(at + 26, 4, NOW_IN_BITS);
    store_le(at + 30, 2, block);
}

/* Both images hold /dir/notes.v2.txt, of two blocks, and the empty /.empty. */
static struct disk *cumulo_image(void)
{
    struct disk *disk = blank_disk(CUMULO);
    uint8_t *bytes = disk->bytes;

    store_le(bytes + 13, 2, BLOCKS);
    bytes[15] = 1;
    bytes[16] = 0xf0;
    memset(bytes + 16 + BLOCKS / 8, 0xff, 8192 - BLOCKS / 8);
    cumulo_entry(bytes + CUMULO_AT(0), ".", "", 0, 0, 0);
    cumulo_entry(bytes + CUMULO_AT(0) + 32, "..", "", 0, 0, 0);
    cumulo_entry(bytes + CUMULO_AT(0) + 64, "dir", "", 0, 0, 1);
    cumulo_entry(bytes + CUMULO_AT(0) + 96, ".empty", "", 1, 0, 0);
    cumulo_entry(bytes + CUMULO_AT(1), ".", "", 0, 0, 1);
    cumulo_entry(bytes + CUMULO_AT(1) + 32, "..", "", 0, 0, 0);
    cumulo_entry(bytes + CUMULO_AT(1) + 64, "notes.v2", "txt", 1, TEXT_SIZE, 2);
    memcpy(bytes + CUMULO_AT(2), text, 510);
    store_le(bytes + CUMULO_AT(2) + 510, 2, 3);
    memcpy(bytes + CUMULO_AT(3), text + 510, TEXT_SIZE - 510);
    return disk;
}

static void contig_entry(uint8_t *at, const char *name, const char *extension, uint8_t type,
                         uint64_t size, struct run run)
{
    at[0] = 0x01;
    memcpy(at + 1, name, strnlen(name, 12));
    memcpy(at + 13, extension, strnlen(extension, 4));
    at[17] = type;
    store_le(at + 18, 4, run.start);
    store_le(at + 22, 4, size);
    store_le(at + 26, 4, run.count);
}

/* The bitmap is block 1, and the table has the blocks 2 to 33. */
static struct disk *contig_image(void)
{
    static const uint32_t counts[] = {1, 32, BLOCKS - 34, BLOCKS, 1, 3};
    struct disk *disk = blank_disk(CONTIG);
    uint8_t *bytes = disk->bytes;

    store_le(bytes, 2, BLOCK);
    store_le(bytes + 2, 2, 1);
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        store_le(bytes + 4 + 4 * i, 4, counts[i]);
    bytes[BLOCK] = 0xe0;
    bytes[BLOCK + 1] = 0x20;
    bytes[BLOCK + 4] = 0x30;
    memset(bytes + BLOCK + BLOCKS / 8, 0xff, BLOCK - BLOCKS / 8);
    contig_entry(bytes + 2 * BLOCK, "dir", "", 2, 0, (struct run){10, 1});
    contig_entry(bytes + 2 * BLOCK + 32, ".empty", "", 1, 0, (struct run){0});
    contig_entry(bytes + 10 * BLOCK, "notes.v2", "txt", 1, TEXT_SIZE, (struct run){34, 2});
    memcpy(bytes + 34 * BLOCK, text, TEXT_SIZE);
    return disk;
}

static struct disk *image_of(enum variant variant)
{
    return variant == CUMULO ? cumulo_image() : contig_image();
}

static void assert_text(struct disk *disk, const char *path, uint64_t expected)
{
    struct supermini *volume = open_for_reading(disk);
    uint64_t size = 0;
    AUTO_FREE uint8_t *bytes = read_file(volume, path, &size);

    require(bytes, "%s", error.message);
    assert_int_equal(size, expected);
    assert_memory_equal(bytes, text, min_u64(size, TEXT_SIZE));
    close_volume(volume);
}

static void create(struct supermini *volume, const char *path, uint64_t size)
{
    struct supermini_file *file;

    assert_ok(supermini_file_open(volume, path, SUPERMINI_CREATE, &file, &error));
    assert_ok(supermini_file_append(file, text, size, &error));
    assert_ok(supermini_file_close(file, &error));
}

static void we_read_and_write_what_the_tables_say(void **state)
{
    (void)state;
    for (enum variant variant = CUMULO; variant <= CONTIG; variant++) {
        struct disk *theirs = image_of(variant);
        struct disk *ours = blank_disk(variant);

        assert_clean(theirs);
        assert_text(theirs, "/dir/notes.v2.txt", TEXT_SIZE);
        assert_text(theirs, "/.empty", 0);
        format_disk(ours, BLOCK, variant);
        /* Its dots have the time of formatting. */
        if (variant == CUMULO)
            memcpy(ours->bytes + CUMULO_AT(0), theirs->bytes + CUMULO_AT(0), 64);

        struct supermini *volume = open_for_writing(ours);

        set_clock(volume, NOW);
        assert_ok(supermini_mkdir(volume, "/dir", &error));
        create(volume, "/dir/notes.v2.txt", TEXT_SIZE);
        create(volume, "/.empty", 0);
        close_volume(volume);
        assert_memory_equal(ours->bytes, theirs->bytes, theirs->transport.size);
        volume = open_for_reading(theirs);
        assert_int_equal(stat_of(volume, "/dir").attributes.mtime.seconds,
                         variant == CUMULO ? NOW : 0);
        close_volume(volume);
        disk_free(ours);
        disk_free(theirs);
    }
}

/* Frees the disk. The text must then have so many bytes under that path. */
static void assert_repaired(struct disk *disk, const char *problem, const char *path, uint64_t size)
{
    assert_fsck_repairs(disk, problem);
    assert_text(disk, path, size);
    disk_free(disk);
}

static void fsck_repairs_each_kind_of_damage(void **state)
{
    static const char notes[] = "/dir/notes.v2.txt";
    static const struct {
        enum variant variant;
        uint64_t offset, width, value;
        const char *problem, *path;
        uint64_t size;
    } cases[] = {
        {CUMULO, 17, 1, 0xff, "blocks 8 to 15 are leaked", notes, TEXT_SIZE},
        {CUMULO, 16, 1, 0x00, "blocks 0 to 3 are in use, but marked free", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(3) + 510, 2, 2, "do not end properly", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(3) + 510, 2, 1, "do not end properly", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(2) + 510, 2, 9999, "longer than its blocks", notes, 510},
        {CUMULO, CUMULO_AT(1) + 510, 2, 2, "blocks that are not its own", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(1) + 62, 2, 7, "/dir/..: it is wrong", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(1) + 81, 1, 7, "type is invalid", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(1) + 65, 1, '/', "name is invalid", "/dir/#2", TEXT_SIZE},
        {CUMULO, CUMULO_AT(0) + 113, 1, 0, "leads to no directory", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(0) + 510, 2, 2, "/: the directory has blocks", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(1) + 81, 1, 0, "type is wrong", notes, TEXT_SIZE},
        {CUMULO, CUMULO_AT(0) + 81, 1, 1, "hold a directory", "/lost+found/#1/notes.v2.txt",
         TEXT_SIZE},
        {CUMULO, CUMULO_AT(0) + 94, 2, 0, "#1: the directory has no entry",
         "/lost+found/#1/notes.v2.txt", TEXT_SIZE},
        {CUMULO, CUMULO_AT(1) + 94, 2, 9999, "#2: the data has no entry", "/lost+found/#2", 1020},
        {CONTIG, BLOCK, 1, 0, "blocks 0 to 2 are in use, but marked free", notes, TEXT_SIZE},
        {CONTIG, 24, 4, 9, "count of entries", notes, TEXT_SIZE},
        {CONTIG, 10 * BLOCK + 26, 4, 1, "do not end properly", notes, TEXT_SIZE},
        {CONTIG, 10 * BLOCK + 26, 4, UINT32_MAX, "do not end properly", notes, TEXT_SIZE},
        {CONTIG, 10 * BLOCK + 18, 4, 3, "longer than its blocks", notes, 0},
        {CONTIG, 2 * BLOCK + 26, 4, 99, "blocks that are not its own", notes, TEXT_SIZE},
        {CONTIG, 2 * BLOCK + 33, 6, 0x726964, "there twice", "/#1", 0},
        {CONTIG, 10 * BLOCK + 17, 1, 2, "type is wrong", notes, TEXT_SIZE},
        {CONTIG, 10 * BLOCK + 22, 4, UINT32_MAX, "longer than its blocks", notes, 2 * BLOCK},
        {CONTIG, 10 * BLOCK + 22, 4, TEXT_SIZE + 4096, "longer than its blocks", notes, 2 * BLOCK},
        {CONTIG, 2 * BLOCK + 26, 4, 0, "blocks that are not its own", notes, TEXT_SIZE},
        {CONTIG, 2 * BLOCK + 18, 4, 999, "no entry", "/lost+found/#10/notes.v2.txt", TEXT_SIZE},
        {CONTIG, 10 * BLOCK + 18, 4, 3, "no entry", "/lost+found/#34", 2 * BLOCK},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct disk *disk = image_of(cases[i].variant);

        store_le(disk->bytes + cases[i].offset, cases[i].width, cases[i].value);
        assert_repaired(disk, cases[i].problem, cases[i].path, cases[i].size);
    }
}

/* Frees the disk. */
static void assert_twins_are_parted(struct disk *disk, uint64_t twin_size)
{
    assert_fsck_repairs(disk, twin_size < TEXT_SIZE ? "shares blocks" : "second name");
    assert_text(disk, "/dir/notes.v2.txt", TEXT_SIZE);
    assert_text(disk, "/dir/twin", twin_size);
    disk_free(disk);
}

static void files_that_share_blocks_both_keep_their_bytes(void **state)
{
    (void)state;
    for (uint64_t size = TEXT_SIZE - 1; size <= TEXT_SIZE; size++) {
        struct disk *disk = cumulo_image();

        cumulo_entry(disk->bytes + CUMULO_AT(1) + 96, "twin", "", 1, size, 2);
        assert_twins_are_parted(disk, size);
        disk = contig_image();
        contig_entry(disk->bytes + 10 * BLOCK + 32, "twin", "", 1, size, (struct run){34, 2});
        assert_twins_are_parted(disk, size);
    }
}

static void a_second_name_goes_only_if_there_is_no_room(void **state)
{
    struct disk *disk = cumulo_image();
    struct supermini *volume = open_for_writing(disk);

    (void)state;
    assert_ok(write_sample(volume, "/filler", free_blocks(volume) * 510));
    close_volume(volume);
    cumulo_entry(disk->bytes + CUMULO_AT(1) + 96, "twin", "", 1, TEXT_SIZE, 2);
    assert_fsck_repairs(disk, "second name");
    assert_text(disk, "/dir/notes.v2.txt", TEXT_SIZE);
    assert_absent(disk, "/dir/twin");
    disk_free(disk);
}

static void a_file_that_stays_shared_is_named(void **state)
{
    struct disk *disk = cumulo_image();
    struct supermini *volume = open_for_writing(disk);
    struct findings findings;

    (void)state;
    assert_ok(write_sample(volume, "/filler", free_blocks(volume) * 510));
    close_volume(volume);
    cumulo_entry(disk->bytes + CUMULO_AT(1) + 96, "other", "", 1, TEXT_SIZE - 1, 2);
    check_disk(disk, true, &findings);
    assert_int_equal(findings.report.remaining, 1);
    assert_mentions(findings.text, "/dir/other: there is no room");
    disk_free(disk);
}

static void a_duplicate_name_is_not_listed_as_sound(void **state)
{
    struct disk *disk = cumulo_image();
    struct dir_entry entry;
    uint64_t cursor = 0;

    (void)state;
    cumulo_entry(disk->bytes + CUMULO_AT(0) + 128, ".empty", "", 1, 0, 0);

    struct supermini *volume = open_for_reading(disk);

    for (int i = 0; i < 3; i++)
        assert_int_equal(volume->fs.format->next(volume->fs.root, &cursor, &entry, &error),
                         i < 2 ? NEXT_ENTRY : NEXT_BROKEN);
    assert_mentions(error.message, "duplicate name '.empty'");
    close_volume(volume);
    disk_free(disk);
}

static void removing_a_file_that_is_marked_free_costs_the_next_nothing(void **state)
{
    struct disk *disk = cumulo_image();

    (void)state;
    disk->bytes[16] = 0xc0;

    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_unlink(volume, "/dir/notes.v2.txt", &error));
    create(volume, "/new", 100);
    close_volume(volume);
    assert_text(disk, "/new", 100);
    assert_clean(disk);
    disk_free(disk);
}

static void fsck_follows_a_tree_past_the_depth_that_paths_reach(void **state)
{
    const uint64_t depth = SUPERMINI_DEPTH_MAX + 2;
    struct disk *disk = new_volume(2 * depth, BLOCK, CUMULO);

    (void)state;
    for (uint64_t block = 1; block <= depth; block++) {
        memset(disk->bytes + CUMULO_AT(block), 0, BLOCK);
        cumulo_entry(disk->bytes + CUMULO_AT(block - 1) + 64, "d", "", 0, 0, block);
        cumulo_entry(disk->bytes + CUMULO_AT(block), ".", "", 0, 0, block);
        cumulo_entry(disk->bytes + CUMULO_AT(block) + 32, "..", "", 0, 0, block - 1);
        disk->bytes[16 + block / 8] |= (uint8_t)(0x80 >> block % 8);
    }
    cumulo_entry(disk->bytes + CUMULO_AT(depth) + 64, "last", "", 7, 0, 0);

    struct findings findings;

    check_disk(disk, true, &findings);
    assert_memory_equal(findings.text, "...", 3);
    assert_mentions(findings.text, "/d/last: its type is invalid");
    assert_int_equal(findings.report.directories, depth + 1);
    assert_int_equal(findings.report.remaining, 0);
    disk_free(disk);
}

static void a_chain_that_runs_on_costs_the_next_file_nothing(void **state)
{
    struct disk *disk = cumulo_image();
    struct supermini *volume = open_for_writing(disk);

    (void)state;
    assert_ok(write_sample(volume, "/filler", free_blocks(volume) * 510));
    close_volume(volume);
    store_le(disk->bytes + CUMULO_AT(BLOCKS - 1) + 510, 2, 2);
    assert_repaired(disk, "/filler: its blocks do not end", "/dir/notes.v2.txt", TEXT_SIZE);
}

static void fsck_does_not_trust_a_contradicted_boot_record(void **state)
{
    static const struct {
        uint64_t offset, value;
    } cases[] = {{13, 40}, {15, 1}}; /* fewer blocks, smaller blocks */

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct disk *disk = new_volume(200, 2 * BLOCK, CUMULO);
        struct supermini *volume = open_for_writing(disk);

        for (int file = 0; file < 10; file++)
            assert_ok(write_sample(volume, text_of("/%d", file), 5000));
        close_volume(volume);
        disk->bytes[cases[i].offset] = (uint8_t)cases[i].value;
        assert_fsck_gives_up(disk, "the boot record seems wrong");
        disk_free(disk);
    }
}

static void assert_no_link_astray(void *context, struct disk *crashed)
{
    (void)context;
    assert_at_most_leaks(crashed);
}

static void a_file_is_emptied_written_and_shortened_in_one_commit(void **state)
{
    struct disk *disk = new_volume(BLOCKS, BLOCK, CUMULO);
    struct supermini *volume = open_for_writing(disk);
    struct supermini_file *file;

    (void)state;
    create(volume, "/file", TEXT_SIZE);
    assert_ok(supermini_sync(volume, &error));
    disk_start_recording(disk);
    assert_ok(supermini_file_open(volume, "/file", 0, &file, &error));
    assert_ok(supermini_file_truncate(file, 0, &error));
    for (int i = 0; i < 8; i++)
        assert_ok(supermini_file_append(file, text, 510, &error));
    assert_ok(supermini_file_close(file, &error));
    assert_ok(supermini_file_open(volume, "/file", 0, &file, &error));
    assert_ok(supermini_file_truncate(file, UINT64_C(3) * 510, &error));
    assert_ok(supermini_file_close(file, &error));
    close_volume(volume);
    assert_true(disk_replay_crashes(disk, 4, assert_no_link_astray, NULL) > 4);
    disk_free(disk);
}

static struct disk *new_aged(enum variant variant)
{
    struct disk *disk = disk_new(300 * KIB, (struct disk_limits){0});

    format_start_of_disk(disk, 200 * KIB, 0, variant);
    age_volume(disk, 70, 8 * KIB, variant);
    return disk;
}

/* What identifies the volume is spared. */
static void fsck_leaves_any_damaged_volume_clean(void **state)
{
    struct random random = {1};
    struct findings findings;

    (void)state;
    for (enum variant variant = CUMULO; variant <= CONTIG; variant++) {
        struct disk *disk = new_aged(variant);
        const uint64_t size = disk->transport.size;
        const uint64_t first = variant == CUMULO ? CUMULO_AT(0) + 64 : BLOCK;
        AUTO_FREE uint8_t *sound = disk_snapshot(disk);
        int repaired = 0;

        for (int round = 0; round < 150; round++) {
            memcpy(disk->bytes, sound, size);
            for (int i = 0; i < 20; i++)
                disk->bytes[first + random_magnitude(&random, 100 * KIB)] =
                    (uint8_t)random_magnitude(&random, 255);
            check_disk(disk, true, &findings);
            require(findings.report.remaining == 0, "round %d: %s", round, findings.text);
            repaired += findings.report.problems > 0;
            close_volume(open_for_writing(disk));
            assert_clean(disk);
            fingerprint_of(disk); /* reads every file */
        }
        assert_in_range(repaired, 50, 150);
        disk_free(disk);
    }
}

static void resize_defrag_and_trim_survive_power_cuts(void **state)
{
    (void)state;
    for (enum variant variant = CUMULO; variant <= CONTIG; variant++) {
        struct disk *disk = new_aged(variant);
        struct expectation expected = {fingerprint_of(disk), variant};
        struct supermini_defrag_report report;

        disk_start_recording(disk);
        assert_ok(resize_disk(disk, 0, NULL));
        assert_true(info_of(disk).blocks * BLOCK > 200 * KIB);

        struct supermini *volume = open_for_writing(disk);

        assert_ok(supermini_defrag(volume, NULL, &report, &error));
        assert_ok(supermini_trim(volume, &(uint64_t){0}, &error));
        assert_true(disk->requests[REQUEST_TRIM] > 0);
        assert_true(report.before.free_blocks * BLOCK > 100 * KIB && report.moved_bytes > 0);
        assert_true(report.after.fragmented_files == 0 &&
                    report.after.free_runs < report.before.free_runs);
        assert_int_equal(usage_of(volume).free_runs, report.after.free_runs);
        close_volume(volume);
        assert_true(disk_replay_crashes(disk, TORN_SAMPLES(4), assert_as_expected, &expected) > 10);
        assert_clean(disk);
        disk_free(disk);
    }
}

static void a_chain_costs_no_round_trip_for_each_block(void **state)
{
    struct disk *disk = new_volume(24 * MIB / BLOCK, BLOCK, CUMULO);
    struct supermini *volume = open_for_writing(disk);

    (void)state;
    assert_ok(write_sample(volume, "/long", 20 * MIB));
    close_volume(volume);
    assert_in_range(disk->requests[REQUEST_WRITE], 20, 60);
    disk->round_trips = disk->bytes_read = 0;
    volume = open_for_reading(disk);

    AUTO_CLOSE const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);

    assert_ok(supermini_cat(volume, (struct supermini_paths){&(const char *){"/long"}, 1}, nowhere,
                            NULL, &error));
    assert_in_range(disk->round_trips, 1, 16);
    assert_in_range(disk->bytes_read, 20 * MIB, 22 * MIB);
    close_volume(volume);
    disk_free(disk);
}

/* Leaves neither a free block nor a free slot in the root. `error` has the last refusal. */
static void fill_root(struct disk *disk, uint64_t payload)
{
    struct supermini *volume = open_for_writing(disk);

    assert_ok(write_sample(volume, "/filler", free_blocks(volume) * payload));
    for (int i = 0; write_sample(volume, text_of("/%d", i), 0) == 0; i++)
        continue;
    assert_int_equal(error.code, ENOSPC);
    close_volume(volume);
}

static void without_room_in_the_root_a_lost_file_goes_elsewhere(void **state)
{
    struct disk *disk = cumulo_image();

    (void)state;
    fill_root(disk, 510);
    store_le(disk->bytes + CUMULO_AT(1) + 94, 2, 9999);
    assert_repaired(disk, "the data has no entry", "/dir/#2", 1020);

    disk = contig_image();
    fill_root(disk, BLOCK);
    assert_mentions(error.message, "the root directory is full");
    store_le(disk->bytes + 10 * BLOCK + 18, 4, 3);
    assert_repaired(disk, "no entry", "/dir/#34", 2 * BLOCK);
}

static void lost_files_join_those_that_were_found_before(void **state)
{
    struct disk *disk = cumulo_image();
    struct supermini *volume = open_for_writing(disk);

    (void)state;
    assert_ok(supermini_mkdir(volume, "/lost+found", &error));
    create(volume, "/lost+found/earlier", 100);
    close_volume(volume);
    store_le(disk->bytes + CUMULO_AT(1) + 94, 2, 9999);
    assert_fsck_repairs(disk, "the data has no entry");
    assert_text(disk, "/lost+found/earlier", 100);
    assert_text(disk, "/lost+found/#2", 1020);
    disk_free(disk);
}

/* The file is larger than all the free space, so it can move only in pieces. */
static void defrag_moves_the_middle_of_a_chain_safely(void **state)
{
    static const uint64_t blocks[] = {10, 20, 10, 2, 10, 2, 10, 2, 10, 2, 10, 2};
    struct disk *disk = new_volume(110, BLOCK, CUMULO);
    struct supermini *volume = open_for_writing(disk);
    struct supermini_defrag_report report;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        assert_ok(write_sample(volume, text_of("/%zu", i), 510 * blocks[i]));
    for (size_t i = 0; i < COUNT_OF(blocks); i += 2)
        assert_ok(supermini_unlink(volume, text_of("/%zu", i), &error));
    assert_ok(write_sample(volume, "/large", 510 * free_blocks(volume)));
    for (size_t i = 1; i < COUNT_OF(blocks); i += 2)
        assert_ok(supermini_unlink(volume, text_of("/%zu", i), &error));
    close_volume(volume);

    struct expectation expected = {fingerprint_of(disk), CUMULO};

    disk_start_recording(disk);
    volume = open_for_writing(disk);
    assert_ok(supermini_defrag(volume, NULL, &report, &error));
    assert_int_equal(report.before.oversized_files, 1);
    assert_true(report.after.free_runs < report.before.free_runs);
    close_volume(volume);
    assert_true(disk_replay_crashes(disk, TORN_SAMPLES(4), assert_as_expected, &expected) > 4);
    assert_clean(disk);
    disk_free(disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(we_read_and_write_what_the_tables_say),
        cmocka_unit_test(fsck_repairs_each_kind_of_damage),
        cmocka_unit_test(files_that_share_blocks_both_keep_their_bytes),
        cmocka_unit_test(a_second_name_goes_only_if_there_is_no_room),
        cmocka_unit_test(a_file_that_stays_shared_is_named),
        cmocka_unit_test(a_duplicate_name_is_not_listed_as_sound),
        cmocka_unit_test(removing_a_file_that_is_marked_free_costs_the_next_nothing),
        cmocka_unit_test(fsck_follows_a_tree_past_the_depth_that_paths_reach),
        cmocka_unit_test(a_chain_that_runs_on_costs_the_next_file_nothing),
        cmocka_unit_test(fsck_does_not_trust_a_contradicted_boot_record),
        cmocka_unit_test(a_file_is_emptied_written_and_shortened_in_one_commit),
        cmocka_unit_test(fsck_leaves_any_damaged_volume_clean),
        cmocka_unit_test(resize_defrag_and_trim_survive_power_cuts),
        cmocka_unit_test(a_chain_costs_no_round_trip_for_each_block),
        cmocka_unit_test(without_room_in_the_root_a_lost_file_goes_elsewhere),
        cmocka_unit_test(lost_files_join_those_that_were_found_before),
        cmocka_unit_test(defrag_moves_the_middle_of_a_chain_safely),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
