/* The requests to the disk fail one after another: reads, writes and flushes alike. */
#include "tests/unit/support/sweep.h"

static const struct transport_ops *sound_ops;

/* The disk answers one request each time that it is waited for. */
static void answer_or_fail(struct transport *transport, bool wait)
{
    struct disk *disk = (struct disk *)transport;
    const int code = wait && fault_strikes() ? EIO : 0;

    for (size_t kind = 0; kind < COUNT_OF(disk->errors); kind++)
        disk->errors[kind] = code;
    sound_ops->poll(transport, wait);
}

static void prepare(struct disk *disk)
{
    static struct transport_ops ops;

    if (disk->transport.ops == &ops)
        return;
    sound_ops = disk->transport.ops;
    ops = *sound_ops;
    ops.poll = answer_or_fail;
    disk->transport.ops = &ops;
}

static int grow(struct disk *disk)
{
    return resize_disk(disk, 0, NULL);
}

static void fail_requests(enum variant variant)
{
    static const struct fault once = {.code = EIO, .prepare = prepare};

    sweep_scenarios(variant, &once);
    sweep_closed_volume(variant, "grow", grow, &once);
}

static void a_request_fails_on_an_extended_volume(void **state)
{
    (void)state;
    fail_requests(EXTENDED);
}

static void a_request_fails_on_version_1(void **state)
{
    (void)state;
    fail_requests(VERSION_1);
}

static void a_request_fails_on_a_plain_volume(void **state)
{
    (void)state;
    fail_requests(PLAIN);
}

static void a_request_fails_on_bsfs(void **state)
{
    (void)state;
    fail_requests(BSFS);
}

static void a_request_fails_on_cumulo(void **state)
{
    (void)state;
    fail_requests(CUMULO);
}

static void a_request_fails_on_contig(void **state)
{
    (void)state;
    fail_requests(CONTIG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_request_fails_on_an_extended_volume, sweep_finish),
        cmocka_unit_test_teardown(a_request_fails_on_version_1, sweep_finish),
        cmocka_unit_test_teardown(a_request_fails_on_a_plain_volume, sweep_finish),
        cmocka_unit_test_teardown(a_request_fails_on_bsfs, sweep_finish),
        cmocka_unit_test_teardown(a_request_fails_on_cumulo, sweep_finish),
        cmocka_unit_test_teardown(a_request_fails_on_contig, sweep_finish),
    };

    return cmocka_run_group_tests(tests, scenarios_begin, scenarios_end);
}
