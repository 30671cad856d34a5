/* Carrying on after a lost connection, and refusing to when another writer has come by. */
#include "fs/base/cleanup.h"
#include "tests/unit/support/exerciser.h"
#include "tests/unit/support/volumes.h"

#define SIZE (2 * MIB)
#define NEVER UINT64_MAX

/* It sits on the disk's own callbacks, and drops the connection now and then. */
static struct {
    struct disk *disk;
    const struct transport_ops *inner;
    uint8_t flushed[SIZE];
    struct random random;
    uint64_t until_cut; /* in answers */
    uint64_t reconnections;
    bool stays_away;
    void (*meanwhile)(struct supermini *other);
} flaky;

/* Like a server that dies with its cache: of what was not flushed, any sector may be lost. */
static void flaky_disconnect(struct transport *transport)
{
    struct disk *disk = flaky.disk;

    while (disk->pending.count > 0) {
        struct request *request = disk->pending.items[--disk->pending.count];

        request->error = EIO;
        request->pending = false;
    }
    for (uint64_t at = 0; !transport->lost && !transport->is_private && at < SIZE;
         at += SECTOR_SIZE)
        if (random_below(&flaky.random, 2))
            memcpy(disk->bytes + at, flaky.flushed + at, SECTOR_SIZE);
    transport->lost = true;
}

static void flaky_submit(struct transport *transport, struct request *request)
{
    flaky.inner->submit(transport, request);
    if (transport->lost)
        flaky_disconnect(transport);
}

static void flaky_poll(struct transport *transport, bool wait)
{
    const struct disk *disk = flaky.disk;

    if (transport->lost || !wait)
        return;
    if (flaky.until_cut-- == 0) {
        flaky_disconnect(transport);
        return;
    }

    const struct request *first = disk->pending.items[0];
    const bool flushes = first->kind == REQUEST_FLUSH;

    flaky.inner->poll(transport, wait);
    if (flushes && !first->pending)
        memcpy(flaky.flushed, disk->bytes, SIZE);
}

static void let_another_in(void)
{
    struct disk *copy = disk_new(SIZE, (struct disk_limits){0});

    memcpy(copy->bytes, flaky.disk->bytes, SIZE);

    struct supermini *other = open_for_writing(copy);

    flaky.meanwhile(other);
    close_volume(other);
    memcpy(flaky.disk->bytes, copy->bytes, SIZE);
    disk_free(copy);
}

static int flaky_reconnect(struct transport *transport, int64_t milliseconds)
{
    assert_true(milliseconds > 0);
    if (flaky.stays_away)
        return -1;
    if (flaky.meanwhile)
        let_another_in();
    memcpy(flaky.flushed, flaky.disk->bytes, SIZE);
    flaky.reconnections++;
    flaky.until_cut = NEVER;
    transport->lost = false;
    return 0;
}

static void flaky_close(struct transport *transport)
{
    flaky.inner->close(transport);
    transport->ops = flaky.inner;
    transport->resumes = false;
    transport->lost = false;
}

static struct supermini *open_flaky(struct disk *disk, int64_t timeout_ms)
{
    static const struct transport_ops ops = {flaky_submit, flaky_poll, flaky_close,
                                             flaky_disconnect, flaky_reconnect};

    flaky.disk = disk;
    flaky.inner = disk->transport.ops;
    flaky.until_cut = NEVER;
    flaky.reconnections = 0;
    flaky.stays_away = false;
    flaky.meanwhile = NULL;
    memcpy(flaky.flushed, disk->bytes, SIZE);
    disk->transport.ops = &ops;
    disk->transport.timeout_ms = timeout_ms;
    disk->transport.resumes = true;
    return open_for_writing(disk);
}

static void exercise(struct disk_limits limits, bool is_private)
{
    struct disk *disk = disk_new(SIZE, limits);
    struct exerciser exerciser;

    format_disk(disk, 1024, EXTENDED);
    disk->transport.is_private = is_private;
    exerciser_init(&exerciser, limits.alignment, 50 * KIB);
    exerciser.variant = EXTENDED;
    exerciser.volume = open_flaky(disk, 600000);
    for (int step = 0; step < 1500; step++) {
        if (step % 10 == 0)
            flaky.until_cut = random_below(&flaky.random, 40);
        exerciser_step(&exerciser);
        if (random_below(&exerciser.random, 30) == 0)
            assert_ok(supermini_sync(exerciser.volume, &error));
    }
    flaky.until_cut = NEVER;
    exerciser_close_files(&exerciser);
    close_volume(exerciser.volume);
    assert_in_range(flaky.reconnections, 10, 150);
    assert_clean(disk);

    struct supermini *volume = open_for_reading(disk);

    assert_matches_model(volume, &exerciser.model);
    close_volume(volume);
    model_release(&exerciser.model);
    disk_free(disk);
}

static void work_goes_on_wherever_the_connection_is_cut(void **state)
{
    (void)state;
    exercise((struct disk_limits){0}, false);
    exercise((struct disk_limits){.alignment = 4096, .cannot_zero = true}, false);
    exercise((struct disk_limits){.alignment = 512}, true);
}

static void create_a_file(struct supermini *other)
{
    assert_ok(write_sample(other, "theirs", 5000));
}

/* It takes the very blocks that the first writer means to, in a directory that one has not read. */
static void create_a_twin(struct supermini *other)
{
    assert_ok(write_sample(other, "known/deep/er/twin", 3001));
}

static void rename_a_file(struct supermini *other)
{
    assert_ok(supermini_rename(other, "known/a", "known/b", &error));
}

/* Nothing that the first writer has read shows this. */
static void rename_an_unknown_file(struct supermini *other)
{
    assert_ok(supermini_rename(other, "known/deep/er/a", "known/deep/er/b", &error));
}

static struct disk *new_filled_volume(enum variant variant)
{
    struct disk *disk = new_volume(SIZE / 1024, 1024, variant);
    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_make_parents(volume, "known/deep/er/a", &error));
    assert_ok(write_sample(volume, "known/a", 100));
    assert_ok(write_sample(volume, "known/deep/er/a", 100));
    close_volume(volume);
    return disk;
}

/* Returns false if the commit was over before the cut. */
static bool intrude(enum variant variant, void (*meanwhile)(struct supermini *other), uint64_t cut)
{
    struct disk *disk = new_filled_volume(variant);
    struct supermini *volume = open_flaky(disk, 600000);

    assert_ok(write_sample(volume, "known/ours", 3000));
    flaky.meanwhile = meanwhile;
    flaky.until_cut = cut;

    const bool was_cut = supermini_sync(volume, &error) < 0;

    assert_int_equal(flaky.reconnections, was_cut);
    if (was_cut) {
        assert_int_equal(error.code, EIO);
        assert_mentions(error.message, " was changed while the server was away");
        assert_fails(supermini_poll(volume, &error), EIO);
    }
    assert_int_equal(supermini_close(volume, &error), was_cut ? -1 : 0);
    assert_memory_equal(disk->bytes, flaky.flushed, SIZE);
    disk_free(disk);
    return was_cut;
}

static void another_writer_is_noticed_at_every_point_of_a_commit(void **state)
{
    const struct {
        enum variant variant;
        void (*meanwhile)(struct supermini *other);
    } cases[] = {{PLAIN, create_a_file},
                 {PLAIN, create_a_twin},
                 {PLAIN, rename_a_file},
                 {EXTENDED, create_a_file},
                 {EXTENDED, rename_an_unknown_file}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint64_t cut = 0;

        while (intrude(cases[i].variant, cases[i].meanwhile, cut))
            cut++;
        assert_in_range(cut, 4, 50);
    }
}

static void a_plain_volume_carries_on_or_says_that_it_cannot_tell(void **state)
{
    uint64_t outcomes[2] = {0};

    (void)state;
    for (uint64_t cut = 0; cut == 0 || flaky.reconnections > 0; cut++) {
        struct disk *disk = new_filled_volume(PLAIN);
        struct supermini *volume = open_flaky(disk, 600000);

        assert_ok(write_sample(volume, "known/ours", 3000));
        flaky.until_cut = cut;

        const bool refused = supermini_close(volume, &error) < 0;

        outcomes[refused] += flaky.reconnections;
        if (refused)
            assert_mentions(error.message, "cannot tell");
        volume = open_for_reading(disk);
        assert_sample(volume, refused ? "known/a" : "known/ours", refused ? 100 : 3000);
        close_volume(volume);
        disk_free(disk);
    }
    assert_true(outcomes[0] > 0 && outcomes[1] > 0);
}

static void a_server_that_stays_away_is_given_up(void **state)
{
    struct disk *disk = new_filled_volume(EXTENDED);
    struct supermini *volume = open_flaky(disk, 50);

    (void)state;
    assert_ok(write_sample(volume, "ours", 3000));
    flaky.stays_away = true;
    flaky.until_cut = 0;
    assert_fails(supermini_sync(volume, &error), EIO);
    assert_mentions(error.message, "did not come back in time");
    flaky.stays_away = false;
    assert_fails(supermini_mkdir(volume, "later", &error), EIO);
    assert_fails(supermini_close(volume, &error), EIO);
    assert_clean(disk);
    disk_free(disk);
}

static void much_unflushed_work_is_flushed_rather_than_kept(void **state)
{
    struct disk *disk = disk_new(SIZE, (struct disk_limits){0});
    AUTO_FREE uint8_t *expected = allocate(SIZE);

    (void)state;
    format_disk(disk, 1024, PLAIN);

    struct supermini *volume = open_flaky(disk, 600000);
    struct supermini_file *file;
    uint64_t size;

    assert_ok(supermini_file_open(volume, "file", SUPERMINI_CREATE, &file, &error));
    assert_ok(supermini_file_truncate(file, MIB, &error));
    disk->requests[REQUEST_FLUSH] = 0;
    for (int i = 0; i < 10000; i++) {
        const uint64_t offset = random_below(&flaky.random, MIB - 8);

        random_fill(&flaky.random, expected + offset, 8);
        assert_ok(supermini_file_write(file, expected + offset, 8, offset, &error));
    }
    assert_in_range(disk->requests[REQUEST_FLUSH], 2, 20);
    flaky.until_cut = 0;
    assert_ok(supermini_sync(volume, &error));
    assert_int_equal(flaky.reconnections, 1);

    AUTO_FREE uint8_t *bytes = read_file(volume, "file", &size);

    assert_memory_equal(bytes, expected, MIB);
    close_volume(volume);
    disk_free(disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(work_goes_on_wherever_the_connection_is_cut),
        cmocka_unit_test(another_writer_is_noticed_at_every_point_of_a_commit),
        cmocka_unit_test(a_plain_volume_carries_on_or_says_that_it_cannot_tell),
        cmocka_unit_test(a_server_that_stays_away_is_given_up),
        cmocka_unit_test(much_unflushed_work_is_flushed_rather_than_kept),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
