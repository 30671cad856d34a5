/* The engine against the model, with reopening and fsck. */
#include <stdio.h>
#include <unistd.h>

#include "fs/base/cleanup.h"
#include "tests/unit/support/aged.h"
#include "tests/unit/support/bsfs_reader.h"
#include "tests/unit/support/exerciser.h"
#include "tests/unit/support/specification.h"
#include "tests/unit/support/volumes.h"

enum {
    ROUNDS = 8,
    STEPS_PER_ROUND = 400,
    SEEDS = 4
};

static const struct disk_limits servers[SEEDS] = {
    {0},
    {.alignment = 512, .cannot_zero = true, .cannot_trim = true},
    {.alignment = 4096, .max_request = 8192},
    {.alignment = 65536},
};

/* Leaves the volume closed. */
static void run_round(struct exerciser *exerciser)
{
    for (int step = 0; step < STEPS_PER_ROUND; step++) {
        exerciser_step(exerciser);
        if (random_below(&exerciser->random, 60) == 0)
            assert_ok(supermini_sync(exerciser->volume, &error));
    }
    if (exerciser->variant == EXTENDED && random_below(&exerciser->random, 3) == 0)
        assert_ok(supermini_defrag(exerciser->volume, NULL, &(struct supermini_defrag_report){0},
                                   &error));
    assert_matches_model(exerciser->volume, &exerciser->model);
    exerciser_close_files(exerciser);
    close_volume(exerciser->volume);
}

static bool has_holes(struct supermini *volume, const char *path)
{
    struct supermini_file *file;

    assert_ok(supermini_file_open(volume, path, 0, &file, &error));

    const int64_t hole = supermini_file_seek(file, 0, SUPERMINI_SEEK_HOLE, &error);
    const bool result = hole >= 0 && (uint64_t)hole < supermini_file_size(file);

    assert_ok(supermini_file_close(file, &error));
    return result;
}

/* Returns whether it finds the file. One whose holes were all filled needs room to be shown. */
static bool assert_plain_reader_is_right(const struct disk *disk, const struct exerciser *exerciser,
                                         int name)
{
    const struct model *model = &exerciser->model;
    const struct model_node *node = &model->nodes[model->names[name].node];
    AUTO_CONTENTS struct contents found = {0};
    char path[MODEL_PATH_SIZE];
    uint64_t size;
    AUTO_FREE uint8_t *bytes =
        read_by_specification(disk->bytes, model_path(model, name, path), &size);

    if (!bytes) {
        require(model_links(model, model->names[name].node) > 1 ||
                    has_holes(exerciser->volume, path) || node->may_have_far_blocks ||
                    (node->may_have_holes && exerciser->refusals_for_space > 0),
                "a plain reader misses %.80s", path);
        return false;
    }
    contents_write(&found, bytes, size, 0);
    require(contents_hash(&found) == contents_hash(&node->contents),
            "a plain reader gets the wrong bytes of %.80s", path);
    return true;
}

static void assert_plain_reader_agrees(const struct disk *disk, const struct exerciser *exerciser)
{
    const struct model *model = &exerciser->model;
    uint64_t entries = assert_follows_specification(disk->bytes);

    for (int name = MODEL_ROOT + 1; name < MODEL_NAMES; name++)
        if (model_is_live(model, name))
            entries -= model->nodes[model->names[name].node].is_directory ||
                       assert_plain_reader_is_right(disk, exerciser, name);
    assert_int_equal(entries, 0);
}

/* A listing has the count from the record, and stat measures the storage. */
static int check_blocks(void *volume, const struct supermini_entry *entry,
                        struct supermini_error *err)
{
    (void)err;
    if (entry->stat.kind == SUPERMINI_FILE)
        assert_int_equal(entry->stat.blocks, stat_of(volume, entry->path).blocks);
    return 0;
}

static void assert_disk_matches(struct disk *disk, struct exerciser *exerciser)
{
    assert_clean(disk);
    exerciser->volume = open_for_reading(disk);
    if (exerciser->variant == EXTENDED) {
        const struct supermini_visitor visitor = {check_blocks, exerciser->volume,
                                                  .max_depth = UINT32_MAX};

        assert_ok(walk_path(exerciser->volume, "/", &visitor, NULL));
    }

    const uint64_t entries = assert_matches_model(exerciser->volume, &exerciser->model);

    if (exerciser->variant < CUMULO)
        assert_plain_reader_agrees(disk, exerciser);
    if (exerciser->variant == BSFS)
        assert_int_equal(assert_follows_bsfs(disk->bytes), entries);
    close_volume(exerciser->volume);
}

static void run_rounds(struct disk *disk, struct exerciser *exerciser, unsigned rounds)
{
    for (unsigned round = 0; round < rounds; round++) {
        exerciser->volume =
            open_disk(disk, (struct supermini_options){.writable = true, .policy = round % 4});
        run_round(exerciser);
        assert_disk_matches(disk, exerciser);
    }
}

/* Returns how often the volume was full. */
static uint64_t run_on_disk(uint32_t block_size, uint64_t size, uint64_t seed, enum variant variant)
{
    struct disk *disk = disk_new(size, servers[seed % SEEDS]);
    struct exerciser exerciser;

    format_disk(disk, block_size, variant);
    exerciser_init(&exerciser, seed * block_size + size, 100 * KIB);
    exerciser.variant = variant;
    run_rounds(disk, &exerciser, ROUNDS);
    if (variant == EXTENDED)
        assert_everything_can_be_freed(disk);
    model_release(&exerciser.model);
    disk_free(disk);
    return exerciser.refusals_for_space;
}

static void agrees_with_room_to_spare(void **state)
{
    (void)state;
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= 2)
        for (uint32_t seed = 0; seed / SEEDS <= EXTENDED; seed++)
            assert_int_equal(run_on_disk(block_size, 16 * MIB, seed, seed / SEEDS), 0);
}

static void agrees_on_a_volume_that_is_often_full(void **state)
{
    (void)state;
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= 2)
        for (uint32_t seed = 0; seed / SEEDS <= EXTENDED; seed++)
            assert_true(run_on_disk(block_size, 512 * KIB, seed, seed / SEEDS) > 10);
}

static void the_slotted_formats_agree_too(void **state)
{
    (void)state;
    for (enum variant variant = CUMULO; variant <= CONTIG; variant++) {
        for (uint32_t seed = 0; seed < SEEDS; seed++) {
            assert_int_equal(run_on_disk(seed % 2 ? 1536 : 512, 16 * MIB, seed, variant), 0);
            assert_true(run_on_disk(512U << seed, 512 * KIB, seed, variant) > 10);
        }
    }
}

static void so_does_bsfs(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        assert_int_equal(run_on_disk(4096, 16 * MIB, seed, BSFS), 0);
        assert_true(run_on_disk(4096, 768 * KIB, seed, BSFS) > 10);
    }
}

/* It leaves entries of both versions side by side. */
static void upgrade_without_enough_room(struct disk *disk)
{
    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_purge(volume, SUPERMINI_PURGE_ALL, 0, &(uint64_t){0}, &error));
    close_volume(volume);
    fill_volume(disk);
    volume = open_for_writing(disk);
    assert_fails(supermini_upgrade(volume, &error), ENOSPC);
    close_volume(volume);
    volume = open_for_writing(disk);
    assert_ok(remove_path(volume, "/filler", SUPERMINI_PURGE));
    close_volume(volume);
}

static void upgrade_and_grow(uint32_t block_size, enum variant variant)
{
    struct disk *disk = disk_new(16 * MIB, (struct disk_limits){0});
    struct exerciser exerciser;

    format_start_of_disk(disk, MIB, block_size, variant);
    exerciser_init(&exerciser, block_size + variant, 8 * KIB);
    exerciser.variant = variant;
    run_rounds(disk, &exerciser, 2);
    if (variant == VERSION_1 && block_size == 512) {
        upgrade_without_enough_room(disk);
        run_rounds(disk, &exerciser, 3);
    }
    upgrade_disk(disk);
    exerciser.variant = EXTENDED;
    assert_disk_matches(disk, &exerciser);
    run_rounds(disk, &exerciser, 3);
    assert_ok(resize_disk(disk, 0, NULL));
    assert_disk_matches(disk, &exerciser);
    run_rounds(disk, &exerciser, 1);
    assert_everything_can_be_freed(disk);
    model_release(&exerciser.model);
    disk_free(disk);
}

static void agrees_through_an_upgrade_and_growth(void **state)
{
    (void)state;
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= 8)
        for (enum variant variant = PLAIN; variant <= VERSION_1; variant++)
            upgrade_and_grow(block_size, variant);
}

static void run_on_image(const char *path, uint32_t block_size)
{
    const struct supermini_format_options format = {
        .size = 2 * MIB, .block_size = block_size, .force = true};
    const struct supermini_options writable = {.writable = true};
    struct supermini_check_report report;
    struct exerciser exerciser;

    assert_ok(supermini_format(path, &format, NULL, &error));
    exerciser_init(&exerciser, block_size, 100 * KIB);
    exerciser.variant = EXTENDED;
    for (int round = 0; round < 4; round++) {
        assert_ok(supermini_open(path, &writable, &exerciser.volume, &error));
        run_round(&exerciser);
        assert_ok(supermini_check(path, NULL, NULL, &report, &error));
        assert_int_equal(report.problems, 0);
    }
    model_release(&exerciser.model);
}

static void agrees_through_nbdkit(void **state)
{
    char path[] = P_tmpdir "/supermini-model-XXXXXX";

    (void)state;
    assert_return_code(close(mkstemp(path)), errno);
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= 2)
        run_on_image(path, block_size);
    unlink(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_room_to_spare),
        cmocka_unit_test(agrees_on_a_volume_that_is_often_full),
        cmocka_unit_test(the_slotted_formats_agree_too),
        cmocka_unit_test(so_does_bsfs),
        cmocka_unit_test(agrees_through_an_upgrade_and_growth),
        cmocka_unit_test(agrees_through_nbdkit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
