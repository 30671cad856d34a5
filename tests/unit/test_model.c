/* The engine against the model, with reopening and fsck. */
#include <stdio.h>
#include <unistd.h>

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
    assert_matches_model(exerciser->volume, &exerciser->model);
    exerciser_close_files(exerciser);
    close_volume(exerciser->volume);
}

/* Returns how often the volume was full. */
static uint64_t run_on_disk(uint32_t block_size, uint64_t size, uint64_t seed, enum variant variant)
{
    struct disk *disk = disk_new(size, servers[seed % SEEDS]);
    struct exerciser exerciser;

    format_disk(disk, block_size, variant);
    exerciser_init(&exerciser, seed * block_size + size, 100 * KIB);
    exerciser.variant = variant;
    for (unsigned round = 0; round < ROUNDS; round++) {
        exerciser.volume =
            open_disk(disk, (struct supermini_options){.writable = true, .policy = round % 4});
        run_round(&exerciser);
        assert_clean(disk);

        struct supermini *volume = open_for_reading(disk);

        const uint64_t entries = assert_matches_model(volume, &exerciser.model);

        if (variant < CUMULO)
            assert_int_equal(assert_follows_specification(disk->bytes), entries);
        if (variant == BSFS)
            assert_int_equal(assert_follows_bsfs(disk->bytes), entries);
        close_volume(volume);
    }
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
            assert_true(run_on_disk(512 << seed, 512 * KIB, seed, variant) > 10);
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

static void run_on_image(const char *path, uint32_t block_size)
{
    const struct supermini_format_options format = {
        .size = 2 * MIB, .block_size = block_size, .force = true};
    const struct supermini_options writable = {.writable = true};
    struct supermini_check_report report;
    struct exerciser exerciser;

    assert_ok(supermini_format(path, &format, NULL, &error));
    exerciser_init(&exerciser, block_size, 100 * KIB);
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
        cmocka_unit_test(agrees_through_nbdkit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
