#include "fs/vfs/mover.h"

#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

static int copy_piece(struct device *device, uint64_t from, uint64_t to, uint64_t length,
                      uint8_t *buffer, struct supermini_error *err)
{
    void *filled = buffer;
    const void *drained = buffer;
    struct sink sink = sink_to_memory(&filled);

    sink.reads_once = true;
    if (device_read_to(device, from, length, sink, err) < 0)
        return -1;
    if (buffer[0] == 0 && memcmp(buffer, buffer + 1, length - 1) == 0)
        return device_zero(device, to, length, err);
    return device_write_from(device, to, length, source_from_memory(&drained), err) < 0 ? -1 : 0;
}

int mover_copy(struct device *device, uint64_t from, uint64_t to, uint64_t length,
               const struct meter *meter, struct supermini_error *err)
{
    AUTO_FREE uint8_t *buffer = malloc(min_u64(length, MOVER_PIECE_SIZE) + 1);

    if (!buffer)
        return fail_code(err, ENOMEM);
    for (uint64_t done = 0, piece; done < length; done += piece) {
        piece = min_u64(length - done, MOVER_PIECE_SIZE);
        device_hint(device, from + done, length - done);
        if (copy_piece(device, from + done, to + done, piece, buffer, err) < 0 ||
            meter_advance(meter, piece, err) < 0)
            return -1;
    }
    return 0;
}

int mover_copy_contents(struct inode *from, struct inode *to, uint64_t offset, uint64_t end,
                        const struct meter *meter, struct supermini_error *err)
{
    const struct fs *fs = from->fs;
    struct mapping source;
    struct mapping target;

    for (uint64_t done = 0, length; offset + done < end; done += length) {
        if (fs->format->map(from, offset + done, false, &source, err) < 0 ||
            fs->format->map(to, done, true, &target, err) < 0)
            return -1;
        length = min_u64(min_u64(source.length, target.length), end - offset - done);
        if (mover_copy(fs->device, source.offset, target.offset, length, meter, err) < 0)
            return -1;
    }
    return 0;
}
