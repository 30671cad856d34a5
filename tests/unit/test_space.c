/* The bitmap, its index and the policies, against an array of flags searched one by one. */
#include "fs/space/space.h"
#include "tests/unit/support/disk.h"

struct flags {
    bool *used;
    uint64_t count;
};

static uint64_t free_from(const struct flags *flags, uint64_t start)
{
    uint64_t end = start;

    while (end < flags->count && !flags->used[end])
        end++;
    return end - start;
}

/* The first run from `from` on that is long enough or, with `best`, the shortest such. */
static uint64_t naive_find(const struct flags *flags, uint64_t from, uint64_t count, bool best)
{
    struct run found = {NO_RUN, UINT64_MAX};

    for (uint64_t length; from < flags->count && (best || found.start == NO_RUN);
         from += length + 1) {
        length = free_from(flags, from);
        if (length >= count && length < found.count)
            found = (struct run){from, length};
    }
    return found.start;
}

static struct run random_run(struct random *random, uint64_t bits)
{
    const uint64_t start = random_below(random, bits);

    return (struct run){start, 1 + random_magnitude(random, bits - start - 1)};
}

static void assert_index_agrees(const struct run_index *index, const struct flags *flags,
                                struct random *random)
{
    const uint64_t longest = run_index_longest(index);

    assert_int_equal(naive_find(flags, 0, longest + 1, false), NO_RUN);
    for (int i = 0; i < 8; i++) {
        const uint64_t from = i % 2 ? random_below(random, flags->count + 1) : 0;
        const uint64_t count = i == 0 ? max_u64(longest, 1) : 1 + random_magnitude(random, longest);
        const uint64_t expected = naive_find(flags, from, count, false);

        assert_true(i > 0 || longest == 0 || expected != NO_RUN);
        assert_int_equal(bitmap_scan(index->bitmap, from, flags->count, count), expected);
        assert_int_equal(run_index_find(index, from, count), expected);
        assert_int_equal(run_index_next_set(index, from), from + free_from(flags, from));
    }
}

static void the_index_agrees_with_the_scan(void **state)
{
    static const uint64_t sizes[] = {4, 63, 64, 65, 4095, 4096, 4097, 8192, 12289, 70001};
    struct random random = {1};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        const struct flags flags = {allocate(sizes[i]), sizes[i]};
        struct run_index index;
        struct bitmap bitmap;

        assert_ok(bitmap_init(&bitmap, flags.count, &error));
        assert_ok(run_index_init(&index, &bitmap, &error));
        for (int step = 0; step < 500; step++) {
            const struct run run = random_run(&random, flags.count);
            const bool used = random_below(&random, 2);

            memset(flags.used + run.start, used, run.count);
            assert_ok(bitmap_fill(&bitmap, run, used, &error));
            run_index_update(&index, run);
            assert_index_agrees(&index, &flags, &random);
        }
        run_index_destroy(&index);
        bitmap_destroy(&bitmap);
        free(flags.used);
    }
}

static uint64_t naive_policy(const struct flags *flags, enum supermini_policy policy,
                             uint64_t cursor, uint64_t count)
{
    const uint64_t next =
        policy == SUPERMINI_NEXT_FIT ? naive_find(flags, cursor, count, false) : NO_RUN;

    return next != NO_RUN ? next : naive_find(flags, 0, count, policy == SUPERMINI_BEST_FIT);
}

static void allocate_at_random(struct space *space, const struct flags *flags)
{
    struct random random = {2};
    uint64_t cursor = 0;

    for (int step = 0; step < 1500; step++) {
        struct run run = {.count = 1 + random_magnitude(&random, 300)};

        run.start = space_find(space, run.count);
        assert_int_equal(run.start, naive_policy(flags, space->policy, cursor, run.count));
        if (run.start != NO_RUN) {
            assert_ok(space_take(space, run, &error));
            memset(flags->used + run.start, true, run.count);
            cursor = run_end(run);
        }
        run = random_run(&random, flags->count);
        run.count = min_u64(run.count, 80);
        assert_ok(space_release(space, run, &error));
        memset(flags->used + run.start, false, run.count);
    }
}

static void assert_stored(const uint8_t *bytes, const struct flags *flags, uint64_t available)
{
    for (uint64_t k = 0; k < round_up(flags->count, BITMAP_PAGE_BITS); k++) {
        const bool used = k >= flags->count || flags->used[k];

        assert_int_equal((bytes[k / 8] & 0x80 >> k % 8) != 0, used);
        available -= !used;
    }
    assert_int_equal(available, 0);
}

static void each_policy_picks_what_its_name_says(void **state)
{
    (void)state;
    for (enum supermini_policy policy = 0; policy <= SUPERMINI_FIRST_FIT_SCAN; policy++) {
        struct disk *disk = disk_new(4 * KIB, (struct disk_limits){0});
        struct space space = {.device = disk_device(disk), .blocks = 21001, .policy = policy};
        const struct flags flags = {allocate(space.blocks), space.blocks};

        memset(disk->bytes, 0, 4 * KIB);
        assert_ok(space_load(&space, &error));
        allocate_at_random(&space, &flags);
        assert_ok(space_write(&space, &error));
        assert_ok(device_flush(space.device, &error));
        assert_stored(disk->bytes, &flags, space_available(&space));
        space_destroy(&space);
        device_close(space.device);
        disk_free(disk);
        free(flags.used);
    }
}

/* Random runs are mostly long, and leave few words that hold several. */
static void a_page_of_short_runs_is_summarised(void **state)
{
    const struct flags flags = {allocate(BITMAP_PAGE_BITS), BITMAP_PAGE_BITS};
    struct random random = {3};

    (void)state;
    for (uint64_t longest = 1; longest <= 130; longest++) {
        const struct run all = {0, flags.count};
        struct bitmap bitmap;

        assert_ok(bitmap_init(&bitmap, flags.count, &error));
        assert_ok(bitmap_fill(&bitmap, all, true, &error));
        memset(flags.used, true, flags.count);
        for (struct run run = {0, longest - 1}; run_end(run) <= flags.count;
             run = (struct run){run_end(run) + 1, random_below(&random, longest + 1)}) {
            assert_ok(bitmap_fill(&bitmap, run, false, &error));
            memset(flags.used + run.start, false, run.count);
        }

        const struct run_summary summary = bitmap_summarise(&bitmap, 0);

        assert_int_equal(summary.head, longest - 1);
        assert_int_equal(free_from(&flags, flags.count - summary.tail), summary.tail);
        assert_true(flags.used[flags.count - summary.tail - 1]);
        assert_int_not_equal(naive_find(&flags, 0, summary.longest, false), NO_RUN);
        assert_int_equal(naive_find(&flags, 0, summary.longest + 1, false), NO_RUN);
        bitmap_destroy(&bitmap);
    }
    free(flags.used);
}

static void a_page_that_fills_bit_by_bit_takes_no_memory(void **state)
{
    struct bitmap bitmap;

    (void)state;
    assert_ok(bitmap_init(&bitmap, 2 * BITMAP_PAGE_BITS, &error));
    for (uint64_t i = 0; i < BITMAP_PAGE_BITS; i++) {
        assert_int_equal(bitmap.ones, i);
        assert_ok(bitmap_fill(&bitmap, (struct run){7 * i % BITMAP_PAGE_BITS, 1}, true, &error));
    }
    assert_null(bitmap.words[0]);
    assert_int_equal(bitmap_next(&bitmap, false, 0, bitmap.bits), BITMAP_PAGE_BITS);
    bitmap_destroy(&bitmap);
}

static void an_idle_window_gives_way_to_a_growing_file(void **state)
{
    struct space space = {.blocks = 2100};

    (void)state;
    assert_ok(bitmap_init(&space.used, space.blocks, &error));
    assert_ok(space_start(&space, &error));
    windows_add(&space.windows, (struct run){0, 500});
    assert_int_equal(space_find_with_window(&space, 10, 400), 500);
    assert_ok(space_take(&space, (struct run){1500, 600}, &error));
    windows_add(&space.windows, (struct run){1000, 500});
    assert_int_equal(space_find_with_window(&space, 10, 0), 500);
    assert_int_equal(space_find_with_window(&space, 10, 400), 0);
    assert_non_null(windows_find(&space.windows, (struct run){1000, 1}));
    space_destroy(&space);
}

static void the_oldest_window_goes_when_there_are_too_many(void **state)
{
    struct windows windows = {0};

    (void)state;
    for (uint64_t i = 0; i < MAX_WINDOWS; i++, windows.clock++)
        windows_add(&windows, (struct run){10 * ((i + 7) % MAX_WINDOWS), 5});
    windows_add(&windows, (struct run){5, 5});
    assert_int_equal(windows.count, MAX_WINDOWS);
    assert_non_null(windows_find(&windows, (struct run){5, 1}));
    for (uint64_t i = 0; i < MAX_WINDOWS; i++)
        assert_int_equal(windows_find(&windows, (struct run){10 * i, 1}) != NULL, i != 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_index_agrees_with_the_scan),
        cmocka_unit_test(each_policy_picks_what_its_name_says),
        cmocka_unit_test(a_page_of_short_runs_is_summarised),
        cmocka_unit_test(a_page_that_fills_bit_by_bit_takes_no_memory),
        cmocka_unit_test(an_idle_window_gives_way_to_a_growing_file),
        cmocka_unit_test(the_oldest_window_goes_when_there_are_too_many),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
