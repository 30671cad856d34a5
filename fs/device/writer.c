#include "fs/device/writer.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"

/* As many as nbdkit has threads for a connection. */
#define FULL_BATCHES_IN_FLIGHT 16
#define LEAST_IN_FLIGHT (8 * MIB)

#define LARGE_BATCH (64 * KIB)

#define FOR_EACH_BATCH(batch, writer)                                                              \
    for (struct batch * (batch) = (writer)->batches; (batch) < (writer)->batches + WRITER_BATCHES; \
         (batch)++)

void writer_init(struct writer *writer, struct transport *transport, uint64_t batch_size)
{
    *writer = (struct writer){.transport = transport, .batch_size = batch_size};
}

void writer_destroy(struct writer *writer)
{
    FOR_EACH_BATCH (batch, writer)
        free(batch->buffer);
}

int writer_check(const struct writer *writer, struct supermini_error *err)
{
    if (!writer->failure.code)
        return 0;
    *err = writer->failure;
    return -1;
}

static void latch_failure(struct writer *writer, const struct request *request)
{
    struct supermini_error cause;

    if (writer->failure.code)
        return;
    transport_explain(writer->transport, request, &cause);
    if (writer->transport->lost || cause.code == EBUSY)
        writer->failure = cause;
    else
        error_set(&writer->failure, cause.code, "%s; the volume is read-only until reopened",
                  cause.message);
}

static uint64_t aligned_start(const struct writer *writer, const struct batch *batch)
{
    return round_down(batch->start, writer->transport->alignment);
}

static uint64_t aligned_end(const struct writer *writer, const struct batch *batch)
{
    return round_up(batch->end, writer->transport->alignment);
}

static bool touches(const struct writer *writer, const struct batch *batch, uint64_t offset,
                    uint64_t length)
{
    return batch->state != BATCH_FREE && aligned_start(writer, batch) < offset + length &&
           offset < aligned_end(writer, batch);
}

static void collect_answers(struct writer *writer)
{
    FOR_EACH_BATCH (batch, writer) {
        if (batch->state != BATCH_SENT || batch->request.pending)
            continue;
        if (batch->request.kind == REQUEST_WRITE)
            writer->bytes_in_flight -= batch->request.length;
        batch->state = batch->request.error ? BATCH_FAILED : BATCH_FREE;
        if (batch->request.error)
            latch_failure(writer, &batch->request);
    }
}

/* Requests also finish while the reader polls, so check for answers before sleeping. */
static void await_answer(struct writer *writer)
{
    bool answered = false;

    FOR_EACH_BATCH (batch, writer)
        answered |= batch->state == BATCH_SENT && !batch->request.pending;
    if (!answered)
        writer->transport->ops->poll(writer->transport, true);
    collect_answers(writer);
}

static void read_edge(struct writer *writer, struct batch *batch, size_t side, uint64_t boundary)
{
    const uint64_t unit = writer->transport->alignment;
    const struct request read = {.kind = REQUEST_READ,
                                 .offset = round_down(boundary, unit),
                                 .length = unit,
                                 .buffer = batch->buffer + writer->batch_size + side * unit};

    batch->edges[side] = (struct request){0};
    if (boundary % unit != 0)
        transport_start(writer->transport, &batch->edges[side], read);
}

static void start_padding(struct writer *writer, struct batch *batch)
{
    if (batch->state != BATCH_OPEN)
        return;
    read_edge(writer, batch, 0, batch->start);
    read_edge(writer, batch, 1, batch->end);
    batch->state = BATCH_PADDING;
}

static void finish_padding(struct writer *writer, struct batch *batch)
{
    const uint64_t base = aligned_start(writer, batch);
    const uint64_t before = batch->start - base;
    const uint64_t after = aligned_end(writer, batch) - batch->end;

    for (size_t side = 0; side < COUNT_OF(batch->edges); side++)
        if (transport_wait(writer->transport, &batch->edges[side]) != 0)
            latch_failure(writer, &batch->edges[side]);
    if (before)
        memcpy(batch->buffer, batch->edges[0].buffer, before);
    if (after)
        memcpy(batch->buffer + (batch->end - base),
               batch->edges[1].buffer + batch->edges[1].length - after, after);
}

static void send_batch(struct writer *writer, struct batch *batch)
{
    start_padding(writer, batch);
    if (batch->state != BATCH_PADDING)
        return;
    finish_padding(writer, batch);
    while (writer->bytes_in_flight >=
           max_u64(FULL_BATCHES_IN_FLIGHT * writer->batch_size, LEAST_IN_FLIGHT))
        await_answer(writer);
    if (writer->failure.code) {
        batch->state = BATCH_FAILED;
        return;
    }

    const uint64_t offset = aligned_start(writer, batch);
    const struct request write = {.kind = REQUEST_WRITE,
                                  .offset = offset,
                                  .length = aligned_end(writer, batch) - offset,
                                  .buffer = batch->buffer};

    batch->state = BATCH_SENT;
    writer->bytes_in_flight += write.length;
    transport_start(writer->transport, &batch->request, write);
    writer->transport->ops->poll(writer->transport, false);
    collect_answers(writer);
}

/* Starting all the padding reads first costs one round trip in total, not one per batch. */
static void send_all(struct writer *writer)
{
    FOR_EACH_BATCH (batch, writer)
        start_padding(writer, batch);
    FOR_EACH_BATCH (batch, writer)
        send_batch(writer, batch);
}

static int settle_others(struct writer *writer, const struct batch *own, uint64_t offset,
                         uint64_t length, struct supermini_error *err)
{
    FOR_EACH_BATCH (batch, writer) {
        if (batch == own || !touches(writer, batch, offset, length))
            continue;
        send_batch(writer, batch);
        while (batch->state == BATCH_SENT)
            await_answer(writer);
        if (batch->state == BATCH_FAILED)
            return writer_check(writer, err);
    }
    return 0;
}

int writer_settle(struct writer *writer, uint64_t offset, uint64_t length,
                  struct supermini_error *err)
{
    return settle_others(writer, NULL, offset, length, err);
}

/* Prefers the lowest free batch, so that few buffers are in use and they stay in the CPU cache. */
static struct batch *find_free(struct writer *writer)
{
    FOR_EACH_BATCH (batch, writer)
        if (batch->state == BATCH_FREE)
            return batch;
    return NULL;
}

static struct batch *await_free(struct writer *writer, struct supermini_error *err)
{
    /* Small batches stay open to merge with later writes; large ones have nothing to gain. */
    FOR_EACH_BATCH (batch, writer)
        if (batch->state == BATCH_OPEN && batch->end - batch->start >= LARGE_BATCH)
            send_batch(writer, batch);
    if (!find_free(writer))
        send_all(writer);
    while (!writer->failure.code && !find_free(writer))
        await_answer(writer);
    return writer_check(writer, err) < 0 ? NULL : find_free(writer);
}

/* The open batch that `offset` continues or overwrites, else a free one made ready for it. */
static struct batch *batch_for(struct writer *writer, uint64_t offset, struct supermini_error *err)
{
    FOR_EACH_BATCH (batch, writer)
        if (batch->state == BATCH_OPEN && batch->start <= offset && offset <= batch->end)
            return batch;

    struct batch *batch = await_free(writer, err);

    if (!batch)
        return NULL;
    if (!batch->buffer)
        batch->buffer =
            allocated(malloc(writer->batch_size + 2 * writer->transport->alignment), err);
    if (!batch->buffer)
        return NULL;
    batch->start = batch->end = offset;
    return batch;
}

int64_t writer_write(struct writer *writer, uint64_t offset, uint64_t length, struct source source,
                     struct supermini_error *err)
{
    const uint64_t limit = round_down(offset, writer->batch_size) + writer->batch_size;

    length = min_u64(length, limit - offset);
    if (writer_check(writer, err) < 0)
        return -1;

    struct batch *batch = batch_for(writer, offset, err);

    if (!batch || settle_others(writer, batch, offset, length, err) < 0)
        return -1;

    uint8_t *room = batch->buffer + (offset - aligned_start(writer, batch));
    const int64_t filled = source.fill(source.context, room, length, err);

    if (filled <= 0)
        return filled;
    writer->unflushed = true;
    batch->state = BATCH_OPEN;
    batch->end = max_u64(batch->end, offset + (uint64_t)filled);
    if (batch->end == limit)
        send_batch(writer, batch);
    return filled;
}

int writer_command(struct writer *writer, enum request_kind kind, uint64_t offset, uint64_t length,
                   struct supermini_error *err)
{
    if (writer_settle(writer, offset, length, err) < 0)
        return -1;

    struct batch *batch = await_free(writer, err);

    if (!batch)
        return -1;
    writer->unflushed = true;
    batch->state = BATCH_SENT;
    batch->start = offset;
    batch->end = offset + length;
    transport_start(writer->transport, &batch->request,
                    (struct request){.kind = kind, .offset = offset, .length = length});
    return 0;
}

int writer_flush(struct writer *writer, struct supermini_error *err)
{
    struct request flush = {.kind = REQUEST_FLUSH};

    /* A flush is no barrier: it covers only the writes that were already answered. */
    send_all(writer);
    FOR_EACH_BATCH (batch, writer)
        while (batch->state == BATCH_SENT)
            await_answer(writer);
    if (writer->unflushed && !writer->failure.code) {
        if (transport_perform(writer->transport, &flush) != 0)
            latch_failure(writer, &flush);
        writer->unflushed = false;
    }
    return writer_check(writer, err);
}
