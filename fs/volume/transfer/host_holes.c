#include "fs/volume/transfer/host_holes.h"

#include <unistd.h>

#include "fs/base/error.h"

int host_find_data(int fd, uint64_t offset, struct run *data, struct supermini_error *err)
{
    const off_t start = lseek(fd, (off_t)offset, SEEK_DATA);

    if (start < 0 && errno != ENXIO)
        return fail_code(err, errno);

    const off_t end = start < 0 ? lseek(fd, 0, SEEK_END) : lseek(fd, start, SEEK_HOLE);

    if (end < 0)
        return fail_code(err, errno);
    *data = start < 0 ? (struct run){(uint64_t)end, 0}
                      : (struct run){(uint64_t)start, (uint64_t)(end - start)};
    return 0;
}

/* Advances *offset over the pages that are zeros, or over those that are not. It stops at the end
 * of the file, and once it has reached `end`. */
static int skip_pages(int fd, bool of_zeros, uint64_t *offset, uint64_t end,
                      struct supermini_error *err)
{
    static const uint8_t zeros[HOLE_UNIT];
    uint8_t page[HOLE_UNIT];

    while (*offset < end) {
        const ssize_t got = pread(fd, page, sizeof page, (off_t)*offset);

        if (got < 0)
            return fail_code(err, errno);
        if (got == 0 || (memcmp(page, zeros, (size_t)got) == 0) != of_zeros)
            break;
        *offset += (uint64_t)got;
    }
    return 0;
}

int host_find_nonzero(int fd, uint64_t offset, struct run *data, struct supermini_error *err)
{
    do {
        if (host_find_data(fd, offset, data, err) < 0)
            return -1;
        if (data->count == 0)
            return 0;
        offset = max_u64(offset, round_down(data->start, HOLE_UNIT));
        if (skip_pages(fd, true, &offset, run_end(*data), err) < 0)
            return -1;
    } while (offset >= run_end(*data));
    data->start = offset;
    if (skip_pages(fd, false, &offset, UINT64_MAX, err) < 0)
        return -1;
    data->count = offset - data->start;
    return 0;
}
