/* The device layer: any range on any server, merging, and what follows a failure. */
#include "fs/base/cleanup.h"
#include "tests/unit/support/disk.h"

#define SIZE (4 * MIB)

static void random_operation(struct device *device, uint8_t *expected, struct random *random)
{
    const uint64_t offset = random_below(random, random_below(random, 2) ? SIZE : 64 * KIB);
    const uint64_t length = random_magnitude(random, min_u64(SIZE - offset, 2 * MIB));
    AUTO_FREE uint8_t *buffer = allocate(length);

    switch (random_below(random, 8)) {
    case 0:
        assert_ok(device_trim(device, offset, length, &error));
        __attribute__((fallthrough));
    case 1:
        memset(expected + offset, 0, length);
        assert_ok(device_zero(device, offset, length, &error));
        break;
    case 2:
        device_hint(device, offset, length);
        break;
    case 3:
    case 4:
        assert_ok(device_read(device, offset, buffer, length, &error));
        assert_true(memcmp(buffer, expected + offset, length) == 0);
        break;
    default:
        random_fill(random, expected + offset, length);
        assert_ok(device_write(device, offset, expected + offset, length, &error));
    }
}

static void any_range_works_within_any_limits(void **state)
{
    static const struct disk_limits servers[] = {
        {0},
        {.alignment = 512, .cannot_zero = true, .cannot_trim = true},
        {.alignment = 4096, .max_request = 4096},
        {.alignment = 65536, .max_request = 131072},
    };
    struct random random = {3};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(servers); i++) {
        struct disk *disk = disk_new(SIZE, servers[i]);
        struct device *device = disk_device(disk);
        AUTO_FREE uint8_t *expected = disk_snapshot(disk);

        for (int step = 0; step < 2500; step++)
            random_operation(device, expected, &random);
        assert_ok(device_flush(device, &error));
        assert_true(memcmp(disk->bytes, expected, SIZE) == 0);
        device_close(device);
        disk_free(disk);
    }
}

struct fixture {
    struct disk *disk;
    struct device *device;
    uint8_t bytes[1000];
};

static int set_up(void **state)
{
    struct fixture *fixture = *state = allocate(sizeof *fixture);

    fixture->disk = disk_new(SIZE, (struct disk_limits){0});
    fixture->device = disk_device(fixture->disk);
    return 0;
}

static int tear_down(void **state)
{
    struct fixture *fixture = *state;

    device_close(fixture->device);
    disk_free(fixture->disk);
    free(fixture);
    return 0;
}

static void neighbouring_writes_become_few_requests(void **state)
{
    struct fixture *f = *state;

    for (uint64_t i = 0; i < 4000; i++)
        assert_ok(device_write(f->device, i * sizeof f->bytes, f->bytes, sizeof f->bytes, &error));
    assert_ok(device_flush(f->device, &error));
    assert_in_range(f->disk->requests[REQUEST_WRITE], 1, 16);
    assert_int_equal(f->disk->round_trips, 2);
}

static void hinted_reads_become_few_requests(void **state)
{
    struct fixture *f = *state;

    for (uint64_t i = 0; i < 1000; i++)
        device_hint(f->device, i * 4096, sizeof f->bytes);
    for (uint64_t i = 0; i < 1000; i++)
        assert_ok(device_read(f->device, i * 4096, f->bytes, sizeof f->bytes, &error));
    assert_in_range(f->disk->requests[REQUEST_READ], 1, 16);
}

static void a_flush_with_nothing_written_is_not_sent(void **state)
{
    struct fixture *f = *state;

    assert_ok(device_flush(f->device, &error));
    assert_int_equal(f->disk->requests[REQUEST_FLUSH], 0);
}

static void assert_failure_sticks(struct fixture *f, enum request_kind kind)
{
    f->disk->errors[kind] = EIO;
    assert_ok(device_write(f->device, 0, f->bytes, sizeof f->bytes, &error));
    assert_fails(device_flush(f->device, &error), EIO);
    f->disk->errors[kind] = 0;
    assert_fails(device_flush(f->device, &error), EIO);
    assert_fails(device_write(f->device, MIB, f->bytes, sizeof f->bytes, &error), EIO);
    assert_mentions(error.message, "read-only");
    assert_ok(device_read(f->device, MIB, f->bytes, sizeof f->bytes, &error));
}

static void a_failed_write_ends_all_writing(void **state)
{
    struct fixture *f = *state;

    assert_failure_sticks(f, REQUEST_WRITE);
    assert_fails(device_read(f->device, 0, f->bytes, sizeof f->bytes, &error), EIO);
}

static void a_failed_flush_ends_all_writing(void **state)
{
    assert_failure_sticks(*state, REQUEST_FLUSH);
}

static void a_failed_read_can_be_tried_again(void **state)
{
    struct fixture *f = *state;

    f->disk->errors[REQUEST_READ] = EIO;
    assert_fails(device_read(f->device, 4096, f->bytes, sizeof f->bytes, &error), EIO);
    assert_mentions(error.message, "offset 4096");
    f->disk->errors[REQUEST_READ] = 0;
    assert_ok(device_read(f->device, 4096, f->bytes, sizeof f->bytes, &error));
    assert_memory_equal(f->bytes, f->disk->bytes + 4096, sizeof f->bytes);
}

static void ranges_past_the_end_are_refused(void **state)
{
    struct fixture *f = *state;

    assert_fails(device_read(f->device, SIZE - 1, f->bytes, 2, &error), EINVAL);
    assert_fails(device_write(f->device, UINT64_MAX, f->bytes, 2, &error), EINVAL);
    assert_fails(device_zero(f->device, 1, UINT64_MAX, &error), EINVAL);
}

#define device_test(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_range_works_within_any_limits),
        device_test(neighbouring_writes_become_few_requests),
        device_test(hinted_reads_become_few_requests),
        device_test(a_flush_with_nothing_written_is_not_sent),
        device_test(a_failed_write_ends_all_writing),
        device_test(a_failed_flush_ends_all_writing),
        device_test(a_failed_read_can_be_tried_again),
        device_test(ranges_past_the_end_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
