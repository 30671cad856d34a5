#include "fs/device/device.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/device/nbd.h"
#include "fs/device/reader.h"
#include "fs/device/writer.h"

#define WRITE_REQUEST_SIZE (512 * KIB)
#define READ_REQUEST_SIZE MIB

/* Lengths on the wire have 32 bits. */
#define MAX_COMMAND_LENGTH (2 * GIB)

/* Fewer zeros than this are cheaper as data, merged with their neighbours. */
#define MIN_ZERO_COMMAND (64 * KIB)

struct device {
    struct transport *transport;
    struct writer writer;
    struct reader reader;
    struct patches *captured;
    struct patches overlay;
};

struct device *device_open(struct transport *transport, struct supermini_error *err)
{
    struct device *device = calloc(1, sizeof *device);

    if (!device) {
        transport->ops->close(transport);
        error_set_code(err, ENOMEM);
        return NULL;
    }
    device->transport = transport;
    writer_init(&device->writer, transport, min_u64(WRITE_REQUEST_SIZE, transport->max_request));
    reader_init(&device->reader, &device->writer,
                min_u64(READ_REQUEST_SIZE, transport->max_request));
    return device;
}

struct device *device_connect(const char *location, bool writable, struct supermini_error *err)
{
    struct transport *transport = transport_connect(location, writable, err);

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
    free(device);
}

const char *device_name(const struct device *device)
{
    return device->transport->name;
}

uint64_t device_size(const struct device *device)
{
    return device->transport->size;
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

static int check_range(const struct device *device, uint64_t offset, uint64_t length,
                       struct supermini_error *err)
{
    if (offset <= device_size(device) && length <= device_size(device) - offset)
        return 0;
    error_set(err, EINVAL, "%" PRIu64 " bytes at offset %" PRIu64 " lie past the end", length,
              offset);
    return fail_in(err, device_name(device));
}

void device_hint(struct device *device, uint64_t offset, uint64_t length)
{
    if (offset < device_size(device) && length > 0)
        reader_hint(&device->reader, offset,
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

        const int64_t done = reader_read(&device->reader, offset, length, sink, err);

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

    if (device_read_to(device, offset, length, sink_to_memory(&cursor), err) < 0)
        return -1;
    patches_apply(&device->overlay, offset, buffer, length);
    return 0;
}

int64_t device_write_from(struct device *device, uint64_t offset, uint64_t length,
                          struct source source, struct supermini_error *err)
{
    uint64_t written = 0;

    if (check_range(device, offset, length, err) < 0)
        return -1;
    reader_forget(&device->reader, offset, length);
    while (written < length) {
        const int64_t done =
            writer_write(&device->writer, offset + written, length - written, source, err);

        if (done < 0)
            return -1;
        if (done == 0)
            break;
        written += (uint64_t)done;
    }
    return (int64_t)written;
}

int device_write(struct device *device, uint64_t offset, const void *buffer, uint64_t length,
                 struct supermini_error *err)
{
    if (device->captured)
        return patches_add(device->captured, offset, buffer, length, err);
    return device_write_from(device, offset, length, source_from_memory(&buffer), err) < 0 ? -1 : 0;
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
        reader_forget(&device->reader, start, length);
        if (writer_command(&device->writer, kind, start, length, err) < 0)
            return -1;
    }
    return 0;
}

int device_zero(struct device *device, uint64_t offset, uint64_t length,
                struct supermini_error *err)
{
    if (check_range(device, offset, length, err) < 0)
        return -1;

    const uint64_t start = round_up(offset, device->transport->alignment);
    const uint64_t end = round_down(offset + length, device->transport->alignment);

    if (!device->transport->can_zero || end < start + MIN_ZERO_COMMAND)
        return write_zeros(device, offset, offset + length, err);
    if (write_zeros(device, offset, start, err) < 0 ||
        send_commands(device, REQUEST_ZERO, start, end, err) < 0)
        return -1;
    return write_zeros(device, end, offset + length, err);
}

int device_trim(struct device *device, uint64_t offset, uint64_t length,
                struct supermini_error *err)
{
    const uint64_t alignment = device->transport->alignment;

    if (check_range(device, offset, length, err) < 0)
        return -1;
    if (!device->transport->can_trim)
        return 0;
    return send_commands(device, REQUEST_TRIM, round_up(offset, alignment),
                         round_down(offset + length, alignment), err);
}

int device_flush(struct device *device, struct supermini_error *err)
{
    return writer_flush(&device->writer, err);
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
    *patches = (struct patches){0};
}
