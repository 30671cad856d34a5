#include "tests/unit/support/disk.h"

#include <inttypes.h>

enum {
    GARBAGE = 0xa5
};

static bool changes_bytes(const struct request *request)
{
    return request->kind != REQUEST_READ && request->kind != REQUEST_FLUSH;
}

static void check_protocol(const struct disk *disk, const struct request *request)
{
    const struct transport *limits = &disk->transport;
    const uint64_t end = request->offset + request->length;

    require(request->length > 0 && end <= limits->size, "out of bounds: %" PRIu64, end);
    require((request->offset | request->length) % limits->alignment == 0, "unaligned");
    require(!request->buffer || request->length <= limits->max_request, "too long");
    require(request->kind != REQUEST_ZERO || limits->can_zero, "zero is not offered");
    require(request->kind != REQUEST_TRIM || limits->can_trim, "trim is not offered");
    for (size_t i = 0; i < disk->pending.count; i++) {
        const struct request *other = disk->pending.items[i];

        require(!(changes_bytes(request) || changes_bytes(other)) || end <= other->offset ||
                    other->offset + other->length <= request->offset,
                "overlapping requests at %" PRIu64, request->offset);
    }
}

static void record(struct disk *disk, uint64_t offset, uint64_t length)
{
    struct disk_event event = {offset, length, NULL};

    if (length > 0)
        event.bytes = memcpy(allocate(length), disk->bytes + offset, length);
    assert_ok(array_push(&disk->events, event, &error));
}

static void disk_submit(struct transport *transport, struct request *request)
{
    struct disk *disk = (struct disk *)transport;

    if (request->kind != REQUEST_FLUSH)
        check_protocol(disk, request);
    /* Recorded now, because it does not cover what is still in flight. */
    else if (disk->recorded_from && !disk->errors[REQUEST_FLUSH])
        record(disk, 0, 0);
    disk->requests[request->kind]++;
    disk->bytes_read += request->kind == REQUEST_READ ? request->length : 0;
    disk->round_trips += disk->pending.count == 0;
    assert_ok(array_push(&disk->pending, request, &error));
}

static void perform(struct disk *disk, const struct request *request)
{
    const uint64_t end = request->offset + request->length;
    uint8_t *bytes = disk->bytes + request->offset;

    if (request->kind == REQUEST_READ)
        memcpy(request->buffer, bytes, request->length);
    else if (request->kind == REQUEST_WRITE)
        memcpy(bytes, request->buffer, request->length);
    else
        memset(bytes, request->kind == REQUEST_ZERO ? 0 : GARBAGE, request->length);
    if (!disk->recorded_from || !changes_bytes(request))
        return;
    for (uint64_t at = request->offset, next; at < end; at = next) {
        next = min_u64(end, round_down(at, SECTOR_SIZE) + SECTOR_SIZE);
        record(disk, at, next - at);
    }
}

/* Answering only those who wait leaves the most requests in flight. */
static void disk_poll(struct transport *transport, bool wait)
{
    struct disk *disk = (struct disk *)transport;

    if (!wait)
        return;
    require(disk->pending.count > 0, "waiting for nothing");

    struct request **chosen =
        &disk->pending.items[random_below(&disk->random, disk->pending.count)];
    struct request *request = *chosen;

    *chosen = disk->pending.items[--disk->pending.count];
    request->error = disk->errors[request->kind];
    if (!request->error)
        perform(disk, request);
    request->pending = false;
}

static void disk_close(struct transport *transport)
{
    ((struct disk *)transport)->pending.count = 0;
}

struct disk *disk_new(uint64_t size, struct disk_limits limits)
{
    static const struct transport_ops ops = {
        .submit = disk_submit, .poll = disk_poll, .close = disk_close};
    struct disk *disk = allocate(sizeof *disk);

    disk->transport =
        (struct transport){.ops = &ops,
                           .name = "disk",
                           .size = size,
                           .alignment = max_u64(limits.alignment, 1),
                           .max_request = limits.max_request ? limits.max_request : 32 * MIB,
                           .can_zero = !limits.cannot_zero,
                           .can_trim = !limits.cannot_trim};
    disk->bytes = memset(allocate(size), GARBAGE, size);
    return disk;
}

void disk_free(struct disk *disk)
{
    for (size_t i = 0; i < disk->events.count; i++)
        free(disk->events.items[i].bytes);
    free(disk->recorded_from);
    free(disk->events.items);
    free(disk->pending.items);
    free(disk->bytes);
    free(disk);
}

struct device *disk_device(struct disk *disk)
{
    struct device *device = device_open(&disk->transport, &error);

    require(device, "%s", error.message);
    return device;
}

uint8_t *disk_snapshot(const struct disk *disk)
{
    return memcpy(allocate(disk->transport.size), disk->bytes, disk->transport.size);
}

void disk_start_recording(struct disk *disk)
{
    disk->recorded_from = disk_snapshot(disk);
}

void disk_drop_flushes(struct disk *disk, uint64_t which, uint64_t period)
{
    for (size_t i = 0, flushes = 0; i < disk->events.count; i++)
        if (!disk->events.items[i].bytes && flushes++ % period == which)
            disk->events.items[i].bytes = allocate(0);
}

/* Applies each of the events [from, to) with a chance of `percent`. */
static void apply(struct disk *disk, size_t from, size_t to, uint64_t percent, uint8_t *bytes)
{
    for (const struct disk_event *event = disk->events.items + from; from < to; from++, event++)
        if (random_below(&disk->random, 100) < percent)
            memcpy(bytes + event->offset, event->bytes, event->length);
}

uint64_t disk_replay_crashes(struct disk *disk, uint64_t samples,
                             void (*examine)(void *context, struct disk *crashed), void *context)
{
    struct disk *crashed = disk_new(disk->transport.size, (struct disk_limits){0});
    uint8_t *durable = disk->recorded_from;
    uint64_t states = 0;

    for (size_t from = 0, to = 0; from < disk->events.count; from = ++to) {
        disk->replayed = from;
        while (to < disk->events.count && disk->events.items[to].bytes)
            to++;
        for (uint64_t i = to - from > 1 ? 0 : samples; i <= samples; i++, states++) {
            memcpy(crashed->bytes, durable, disk->transport.size);
            apply(disk, from, to, i < samples ? 5 + random_below(&disk->random, 90) : 100,
                  crashed->bytes);
            examine(context, crashed);
        }
        apply(disk, from, to, 100, durable);
    }
    while (disk->events.count > 0)
        free(disk->events.items[--disk->events.count].bytes);
    disk->recorded_from = NULL;
    free(durable);
    disk_free(crashed);
    return states;
}
