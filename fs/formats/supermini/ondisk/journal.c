#include "fs/formats/supermini/ondisk/journal.h"

#include <string.h>
#include <xxhash.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

enum {
    HEAD_LENGTH = 0,
    HEAD_CHECKSUM = 8,
    HEAD_SIZE = 16,
    RECORD_OFFSET = 0,
    RECORD_LENGTH = 8
};

uint64_t sm_journal_size(const struct sm_boot *boot, uint64_t room)
{
    const uint64_t bitmap_sectors = divide_up(boot->blocks, 8 * SECTOR_SIZE);

    return SECTOR_SIZE + bitmap_sectors * SM_SECTOR_RECORD_SIZE + room;
}

static uint64_t longest_body(const struct sm_boot *boot, const struct sm_system *system)
{
    return min_u64(system->journal_size, sm_journal_size(boot, SM_JOURNAL_MOST)) - SECTOR_SIZE;
}

static uint64_t checksum(const struct sm_system *system, const uint8_t *body, uint64_t length)
{
    return XXH64(body, length, load_le(system->header.uuid, 8));
}

int sm_journal_write_body(const struct sm_boot *boot, const struct sm_system *system,
                          struct patches *patches, struct sm_output output,
                          struct sm_journal_head *head, struct supermini_error *err)
{
    const uint64_t length = patches->list.count * SM_RECORD_HEADER_SIZE + patches->bytes.count;

    if (length > longest_body(boot, system))
        return fail(err, EFBIG, "the transaction does not fit in the journal");

    AUTO_FREE uint8_t *body = malloc(length);
    uint8_t *next = body;

    if (!body)
        return fail_code(err, ENOMEM);
    patches_sort(patches);
    for (size_t i = 0; i < patches->list.count; i++) {
        const struct patch *patch = &patches->list.items[i];

        store_le(next + RECORD_OFFSET, 8, patch->offset);
        store_le(next + RECORD_LENGTH, 8, patch->length);
        next =
            mempcpy(next + SM_RECORD_HEADER_SIZE, patches->bytes.items + patch->at, patch->length);
    }
    *head = (struct sm_journal_head){length, checksum(system, body, length)};
    return output.write(output.context, system->journal_offset + SECTOR_SIZE, body, length, err);
}

int sm_journal_write_head(const struct sm_system *system, struct sm_journal_head head,
                          struct sm_output output, struct supermini_error *err)
{
    uint8_t bytes[HEAD_SIZE];

    store_le(bytes + HEAD_LENGTH, 8, head.length);
    store_le(bytes + HEAD_CHECKSUM, 8, head.checksum);
    return output.write(output.context, system->journal_offset + SM_HEADER_SIZE, bytes,
                        sizeof bytes, err);
}

static int decode_body(const struct sm_boot *boot, const uint8_t *body, uint64_t left,
                       struct patches *patches, struct supermini_error *err)
{
    const uint64_t volume_size = boot->blocks * boot->block_size;

    for (uint64_t lowest = 0; left > 0;) {
        if (left < SM_RECORD_HEADER_SIZE)
            return fail_damaged(err, "its journal ends within a record");

        const uint64_t offset = load_le(body + RECORD_OFFSET, 8);
        const uint64_t length = load_le(body + RECORD_LENGTH, 8);

        body += SM_RECORD_HEADER_SIZE;
        left -= SM_RECORD_HEADER_SIZE;
        if (length > left || offset < lowest || offset > volume_size ||
            length > volume_size - offset)
            return fail_damaged(err, "its journal has a record that is out of range");
        if (patches_add(patches, offset, body, length, err) < 0)
            return -1;
        lowest = offset + length;
        body += length;
        left -= length;
    }
    return 0;
}

/* The body is durable before the head is written, so a bad checksum is damage, not a torn write. */
int sm_journal_read(const struct sm_boot *boot, const struct sm_system *system,
                    struct sm_input input, struct patches *patches, struct supermini_error *err)
{
    uint8_t head[HEAD_SIZE];

    if (input.read(input.context, system->journal_offset + SM_HEADER_SIZE, head, sizeof head, err) <
        0)
        return -1;

    const uint64_t length = load_le(head + HEAD_LENGTH, 8);

    if (length == 0)
        return 0;
    if (length > longest_body(boot, system))
        return fail_damaged(err, "its journal claims more than it can hold");

    AUTO_FREE uint8_t *body = malloc(length);

    if (!body)
        return fail_code(err, ENOMEM);
    if (input.read(input.context, system->journal_offset + SECTOR_SIZE, body, length, err) < 0)
        return -1;
    if (checksum(system, body, length) != load_le(head + HEAD_CHECKSUM, 8))
        return fail_damaged(err, "its journal has the wrong checksum");
    return decode_body(boot, body, length, patches, err);
}
