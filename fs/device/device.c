#include "fs/device/device.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/device/nbd.h"
#include "fs/device/reader.h"
#include "fs/device/resume.h"
#include "fs/device/writer.h"

/* A private server gets short writes, which stay in the CPU cache. A remote server gets the longest
 * possible, since each request costs a round trip. */
#define LOCAL_WRITE_SIZE (512 * KIB)

/* NBD's length field has 32 bits. */
#define MAX_COMMAND_LENGTH (2 * GIB)

/* Shorter runs of zeros are cheaper to send as data, merged with neighbouring writes. */
#define MIN_ZERO_COMMAND (64 * KIB)

/* The writer, the reader and the verifier take offsets on the whole disk. */
struct device {
    struct transport *transport;
    struct device_span span;
    char *partition_name; /* or NULL */
    struct writer writer;
    struct reader reader;
    struct patches *captured;
    struct patches overlay;
    uint64_t overlaid_start;   /* the start of the span that the overlay applies to */
    struct verifier verifier;  /* stays empty unless the transport resumes */
    uint64_t writer_id_offset; /* 0 once the id is written, or if there is none */
};

struct device *device_open(struct transport *link, struct supermini_error *err)
{
    struct device *device = calloc(1, sizeof *device);
    struct transport *transport =
        device && link->resumes ? transport_resuming(link, &device->verifier) : link;

    if (!device || !transport) {
        link->ops->close(link);
        free(device);
        error_set_code(err, ENOMEM);
        return NULL;
    }
    const uint64_t longest = min_u64(TRANSPORT_LONGEST_REQUEST, transport->max_request);

    device->transport = transport;
    device->span = device_whole(device);
    writer_init(&device->writer, transport,
                transport->is_private ? min_u64(LOCAL_WRITE_SIZE, longest) : longest);
    reader_init(&device->reader, transport, &device->writer, longest);
    return device;
}

struct device *device_connect(const char *location, const struct supermini_options *options,
                              struct supermini_error *err)
{
    struct transport *transport = transport_connect(location, options, err);

    return transport ? device_open(transport, err) : NULL;
}

void device_close(struct device *device)
{
    if (!device)
        return;
    device->transport->ops->close(device->transport);
    reader_destroy(&device->reader);
    writer_destroy(&device->writer);
    patches_destroy(&device->overlay);
    verifier_destroy(&device->verifier);
    free(device->partition_name);
    free(device);
}

struct device_span device_whole(const struct device *device)
{
    return (struct device_span){0, device->transport->size};
}

struct device_span device_span(const struct device *device)
{
    return device->span;
}

void device_confine(struct device *device, struct device_span span)
{
    device->span = span;
}

int device_name_partition(struct device *device, uint32_t number, struct supermini_error *err)
{
    char *name;

    if (asprintf(&name, "%s, partition %" PRIu32, device_location(device), number) < 0)
        return fail_code(err, ENOMEM);
    free(device->partition_name);
    device->partition_name = name;
    return 0;
}

const char *device_location(const struct device *device)
{
    return device->transport->name;
}

const char *device_name(const struct device *device)
{
    return device->partition_name ? device->partition_name : device_location(device);
}

uint64_t device_size(const struct device *device)
{
    return device->span.size;
}

uint64_t device_alignment(const struct device *device)
{
    return device->transport->alignment;
}

bool device_can_trim(const struct device *device)
{
    return device->transport->can_trim;
}

int device_check(const struct device *device, struct supermini_error *err)
{
    return writer_check(&device->writer, err);
}

bool device_is_broken(const struct device *device)
{
    return device->transport->lost || device->writer.failure.code != 0;
}

int device_poll(struct device *device, struct supermini_error *err)
{
    struct transport *transport = device->transport;

    transport->ops->poll(transport, false);
    if (!transport->lost)
        return 0;
    transport_explain(transport, &(struct request){0}, err);
    return -1;
}

/* A private server has locked its file already. */
int device_claim(struct device *device, struct supermini_error *err)
{
    struct request request;

    if (device->transport->is_private ||
        transport_claim(device->transport,
                        round_up(device->span.start, device->transport->alignment), &request) == 0)
        return 0;
    transport_explain(device->transport, &request, err);
    return -1;
}

int device_use_writer_id(struct device *device, uint64_t offset, struct supermini_error *err)
{
    uint64_t writer_id;

    device->writer_id_offset = offset;
    device->verifier.has_writer_id = true;
    return device->transport->resumes
               ? device_read(device, offset, &writer_id, sizeof writer_id, err)
               : 0;
}

void device_drop_writer_id(struct device *device)
{
    device->writer_id_offset = 0;
}

static uint64_t on_disk(const struct device *device, uint64_t offset)
{
    return device->span.start + offset;
}

static int check_range(const struct device *device, uint64_t offset, uint64_t length,
                       struct supermini_error *err)
{
    if (offset <= device_size(device) && length <= device_size(device) - offset)
        return 0;
    return fail_at(err, device_name(device), EINVAL,
                   "%" PRIu64 " bytes at offset %" PRIu64 " lie past the end", length, offset);
}

void device_hint(struct device *device, uint64_t offset, uint64_t length)
{
    if (offset < device_size(device) && length > 0)
        reader_hint(&device->reader, on_disk(device, offset),
                    min_u64(min_u64(length, DEVICE_READ_AHEAD), device_size(device) - offset));
}

int device_read_to(struct device *device, uint64_t offset, uint64_t length, struct sink sink,
                   struct supermini_error *err)
{
    if (check_range(device, offset, length, err) < 0)
        return -1;
    while (length > 0) {
        if (length > device->reader.window_size)
            device_hint(device, offset, length);

        const int64_t done =
            reader_read(&device->reader, on_disk(device, offset), length, sink, err);

        if (done < 0)
            return -1;
        offset += (uint64_t)done;
        length -= (uint64_t)done;
    }
    return 0;
}

int device_read(struct device *device, uint64_t offset, void *buffer, uint64_t length,
                struct supermini_error *err)
{
    void *cursor = buffer;
    struct sink sink = sink_to_memory(&cursor);

    sink.reads_once = length > device->reader.window_size; /* the caller has its own copy */
    if (device_read_to(device, offset, length, sink, err) < 0)
        return -1;
    if (device->transport->resumes)
        verifier_note_read(&device->verifier, on_disk(device, offset), buffer, length);
    if (device->span.start == device->overlaid_start)
        patches_apply(&device->overlay, offset, buffer, length);
    return 0;
}

static int64_t write_stream(struct device *device, uint64_t offset, uint64_t length,
                            struct source source, struct supermini_error *err)
{
    uint64_t written = 0;

    if (check_range(device, offset, length, err) < 0)
        return -1;
    reader_forget(&device->reader, on_disk(device, offset), length);
    while (written < length) {
        const int64_t done = writer_write(&device->writer, on_disk(device, offset + written),
                                          length - written, source, err);

        if (done < 0)
            return -1;
        if (done == 0)
            break;
        written += (uint64_t)done;
    }
    return (int64_t)written;
}

static int write_metadata(struct device *device, uint64_t offset, const void *buffer,
                          uint64_t length, struct supermini_error *err)
{
    if (device->transport->resumes)
        verifier_note_write(&device->verifier, on_disk(device, offset), buffer, length);
    return write_stream(device, offset, length, source_from_memory(&buffer), err) < 0 ? -1 : 0;
}

static int write_writer_id(struct device *device, struct supermini_error *err)
{
    const uint64_t offset = device->writer_id_offset;
    uint64_t writer_id;

    if (offset == 0)
        return 0;
    /* Early in boot the kernel has no entropy yet. */
    if (getrandom(&writer_id, sizeof writer_id, GRND_NONBLOCK) < 0)
        writer_id = clock_now(NULL).nanoseconds;
    device->writer_id_offset = 0;
    if (write_metadata(device, offset, &writer_id, sizeof writer_id, err) < 0)
        return -1;
    return writer_settle(&device->writer, on_disk(device, offset), sizeof writer_id, err);
}

int device_write(struct device *device, uint64_t offset, const void *buffer, uint64_t length,
                 struct supermini_error *err)
{
    if (device->captured)
        return patches_add(device->captured, offset, buffer, length, err);
    return write_writer_id(device, err) < 0 ? -1
                                            : write_metadata(device, offset, buffer, length, err);
}

static int begin_data(struct device *device, uint64_t offset, uint64_t length,
                      struct supermini_error *err)
{
    verifier_forget(&device->verifier, on_disk(device, offset), length);
    return write_writer_id(device, err);
}

int64_t device_write_from(struct device *device, uint64_t offset, uint64_t length,
                          struct source source, struct supermini_error *err)
{
    return begin_data(device, offset, length, err) < 0
               ? -1
               : write_stream(device, offset, length, source, err);
}

static int write_zeros(struct device *device, uint64_t start, uint64_t end,
                       struct supermini_error *err)
{
    return device_write_from(device, start, end - start, source_of_zeros(), err) < 0 ? -1 : 0;
}

static int send_commands(struct device *device, enum request_kind kind, uint64_t start,
                         uint64_t end, struct supermini_error *err)
{
    for (uint64_t length; start < end; start += length) {
        length = min_u64(end - start, MAX_COMMAND_LENGTH);
        reader_forget(&device->reader, on_disk(device, start), length);
        if (begin_data(device, start, length, err) < 0 ||
            writer_command(&device->writer, kind, on_disk(device, start), length, err) < 0)
            return -1;
    }
    return 0;
}

struct range {
    uint64_t start, end;
};

/* The part of a range that is aligned for the server. A partition may start unaligned. */
static struct range aligned_part(const struct device *device, uint64_t offset, uint64_t length)
{
    const uint64_t alignment = device->transport->alignment;
    const uint64_t start = round_up(on_disk(device, offset), alignment);
    const uint64_t end = max_u64(round_down(on_disk(device, offset + length), alignment), start);

    return (struct range){start - device->span.start, end - device->span.start};
}

int device_zero(struct device *device, uint64_t offset, uint64_t length,
                struct supermini_error *err)
{
    if (check_range(device, offset, length, err) < 0)
        return -1;

    const struct range aligned = aligned_part(device, offset, length);

    if (!device->transport->can_zero || aligned.end < aligned.start + MIN_ZERO_COMMAND)
        return write_zeros(device, offset, offset + length, err);
    if (write_zeros(device, offset, aligned.start, err) < 0 ||
        send_commands(device, REQUEST_ZERO, aligned.start, aligned.end, err) < 0)
        return -1;
    return write_zeros(device, aligned.end, offset + length, err);
}

int device_trim(struct device *device, uint64_t offset, uint64_t length,
                struct supermini_error *err)
{
    if (check_range(device, offset, length, err) < 0)
        return -1;
    if (!device->transport->can_trim)
        return 0;

    const struct range aligned = aligned_part(device, offset, length);

    return send_commands(device, REQUEST_TRIM, aligned.start, aligned.end, err);
}

int device_flush(struct device *device, struct supermini_error *err)
{
    if (writer_flush(&device->writer, err) < 0)
        return -1;
    device->verifier.flushes++;
    return 0;
}

int device_flush_others(struct device *device, struct supermini_error *err)
{
    device->writer.unflushed = true;
    return device_flush(device, err);
}

void device_forbid_writes(struct device *device, const struct supermini_error *cause)
{
    if (!device->writer.failure.code)
        device->writer.failure = *cause;
}

void device_capture(struct device *device, struct patches *patches)
{
    device->captured = patches;
}

void device_overlay(struct device *device, struct patches *patches)
{
    patches_destroy(&device->overlay);
    device->overlay = *patches;
    device->overlaid_start = device->span.start;
    *patches = (struct patches){0};
}
