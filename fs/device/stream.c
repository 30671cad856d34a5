#include "fs/device/stream.h"

#include <string.h>

#include "fs/base/numbers.h"

static int64_t fill_from_memory(void *context, void *buffer, size_t length,
                                struct supermini_error *err)
{
    const void **cursor = context;

    (void)err;
    memcpy(buffer, *cursor, length);
    *cursor = (const uint8_t *)*cursor + length;
    return (int64_t)length;
}

struct source source_from_memory(const void **cursor)
{
    return (struct source){fill_from_memory, cursor};
}

static int drain_to_memory(void *context, const void *buffer, size_t length,
                           struct supermini_error *err)
{
    void **cursor = context;

    (void)err;
    *cursor = mempcpy(*cursor, buffer, length);
    return 0;
}

struct sink sink_to_memory(void **cursor)
{
    return (struct sink){.drain = drain_to_memory, .context = cursor};
}

static int64_t fill_with_zeros(void *context, void *buffer, size_t length,
                               struct supermini_error *err)
{
    (void)context;
    (void)err;
    memset(buffer, 0, length);
    return (int64_t)length;
}

struct source source_of_zeros(void)
{
    return (struct source){fill_with_zeros, NULL};
}

int sink_drain_zeros(struct sink sink, uint64_t length, struct supermini_error *err)
{
    static const uint8_t zeros[32 * KIB];

    for (uint64_t step; length > 0; length -= step) {
        step = min_u64(length, sizeof zeros);
        if (sink.drain(sink.context, zeros, step, err) < 0)
            return -1;
    }
    return 0;
}
