#include "fs/formats/supermini/ondisk/map.h"

#include <xxhash.h>

enum {
    OFFSET = 0,
    LENGTH = 8,
    START = 16,
    COUNT = 22,
    SKIP = 28
};

bool sm_is_data_run(const struct sm_boot *boot, struct run run)
{
    return run.start >= sm_first_data_block(boot) && run.start < boot->blocks && run.count > 0 &&
           run.count <= boot->blocks - run.start;
}

void sm_span_encode(const struct sm_span *span, uint8_t bytes[SM_CELL_SIZE])
{
    store_le(bytes + OFFSET, 8, span->offset);
    store_le(bytes + LENGTH, 8, span->length);
    store_le(bytes + START, 6, span->run.start);
    store_le(bytes + COUNT, 6, span->run.count);
    store_le(bytes + SKIP, 4, span->skip);
}

/* Splitting a span relies on the multiples of the header's size, to find room for a new header. */
bool sm_span_decode(const struct sm_boot *boot, const uint8_t bytes[SM_CELL_SIZE],
                    struct sm_span *span)
{
    *span = (struct sm_span){.offset = load_le(bytes + OFFSET, 8),
                             .length = load_le(bytes + LENGTH, 8),
                             .run = {load_le(bytes + START, 6), load_le(bytes + COUNT, 6)},
                             .skip = load_le(bytes + SKIP, 4)};
    return sm_is_data_run(boot, span->run) &&
           (span->offset | span->length | span->skip) % SM_HEADER_SIZE == 0 &&
           span->skip < boot->block_size && span->length > 0 &&
           span->length <= sm_span_capacity(span, boot->block_size) && span->offset <= INT64_MAX &&
           span->length - 1 <= INT64_MAX - span->offset;
}

void sm_pair_encode(struct run pair, uint8_t bytes[SM_PAIR_SIZE])
{
    store_le(bytes, 8, pair.start);
    store_le(bytes + 8, 8, pair.count);
}

struct run sm_pair_decode(const uint8_t bytes[SM_PAIR_SIZE])
{
    return (struct run){load_le(bytes, 8), load_le(bytes + 8, 8)};
}

uint32_t sm_span_hash(const struct sm_span *span)
{
    uint8_t bytes[SM_CELL_SIZE];

    sm_span_encode(span, bytes);
    return (uint32_t)XXH64(bytes, sizeof bytes, 0);
}

uint32_t sm_pair_hash(struct run pair)
{
    uint8_t bytes[SM_PAIR_SIZE];

    sm_pair_encode(pair, bytes);
    return (uint32_t)XXH64(bytes, sizeof bytes, 0);
}
