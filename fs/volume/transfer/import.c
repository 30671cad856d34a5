#include "fs/volume/transfer/import.h"

#include <stdlib.h>
#include <sys/uio.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/volume/core/content.h"

/* Data of unknown length gets its blocks this much at a time. */
#define CHUNK_SIZE (16 * MIB)

struct input {
    struct job *job;
    int fd;
    uint64_t expected; /* bytes until a regular file should end; 0 if that is not known */
    bool has_ended;
};

/* The last read asks for one byte more. That shows that the file has ended, without another system
 * call. */
static ssize_t read_input(struct input *input, void *buffer, size_t length)
{
    const struct iovec parts[] = {{buffer, length}, {&(uint8_t){0}, 1}};
    const bool is_last = length == input->expected;
    const ssize_t got = readv(input->fd, parts, is_last ? 2 : 1);

    if (got < 0)
        return -1;
    input->has_ended = is_last && (size_t)got == length;
    input->expected -= min_u64(input->expected, (uint64_t)got);
    if ((size_t)got <= length)
        return got;
    return lseek(input->fd, -1, SEEK_CUR) < 0 ? -1 : got - 1;
}

static int64_t fill_from_input(void *context, void *buffer, size_t length,
                               struct supermini_error *err)
{
    struct input *input = context;

    for (;;) {
        const ssize_t got = read_input(input, buffer, length);

        if (got < 0 && errno != EINTR)
            return fail_code(err, errno);
        if (job_advance(input->job, 0, got > 0 ? (uint64_t)got : 0, err) < 0)
            return -1;
        if (got >= 0)
            return got;
    }
}

/* Holes become zero requests, which keep the image sparse. */
static int copy_around_holes(struct input *input, struct inode *file, uint64_t size,
                             struct supermini_error *err)
{
    while (file->size < size) {
        const off_t data = lseek(input->fd, (off_t)file->size, SEEK_DATA);

        if (data < 0 && errno != ENXIO)
            return fail_code(err, errno);

        const off_t end =
            data < 0 ? lseek(input->fd, 0, SEEK_END) : lseek(input->fd, data, SEEK_HOLE);
        const off_t start = data < 0 ? end : data;

        if (end < 0 || lseek(input->fd, start, SEEK_SET) < 0)
            return fail_code(err, errno);
        if (data < 0)
            return content_resize(file, (uint64_t)end, err);

        const int64_t copied = content_fill(file, (uint64_t)start, (uint64_t)(end - start),
                                            (struct source){fill_from_input, input}, err);

        if (copied < end - start || copied == 0)
            return copied < 0 ? -1 : 0;
    }
    return 0;
}

static int copy_expected(struct input *input, struct inode *file, const struct stat *status,
                         uint64_t size, struct supermini_error *err)
{
    const bool has_holes = (uint64_t)status->st_blocks * 512 + MIB < size;

    input->expected = has_holes ? 0 : size;

    const int64_t result =
        has_holes ? copy_around_holes(input, file, size, err)
                  : content_fill(file, 0, size, (struct source){fill_from_input, input}, err);

    if (result < 0)
        return -1;
    return file->size < size ? content_resize(file, file->size, err) : 0;
}

/* Copies what comes after the expected size: from pipes, from files that have grown meanwhile, and
 * from those in /proc. */
static int copy_rest(struct importer *importer, struct input *input, struct inode *file,
                     struct supermini_error *err)
{
    int64_t got = 1;

    if (!importer->chunk)
        importer->chunk = malloc(CHUNK_SIZE);
    if (!importer->chunk)
        return fail_code(err, ENOMEM);
    while (got > 0) {
        uint64_t length = 0;

        while (length < CHUNK_SIZE && (got = fill_from_input(input, importer->chunk + length,
                                                             CHUNK_SIZE - length, err)) > 0)
            length += (uint64_t)got;
        if (got < 0 || content_append(file, importer->chunk, length, err) < 0)
            return -1;
    }
    return 0;
}

int import_file(struct importer *importer, int fd, const struct stat *status, struct inode *file,
                struct supermini_error *err)
{
    struct input input = {.job = importer->job, .fd = fd};

    if (copy_expected(&input, file, status, import_size(status), err) < 0)
        return -1;
    return input.has_ended ? 0 : copy_rest(importer, &input, file, err);
}
