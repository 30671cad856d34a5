#include "fs/volume/import.h"

#include <stdlib.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/volume/content.h"

/* Data of unknown length gets its place this much at a time. */
#define CHUNK_SIZE (16 * MIB)

struct input {
    struct job *job;
    int fd;
};

static int64_t fill_from_input(void *context, void *buffer, size_t length,
                               struct supermini_error *err)
{
    const struct input *input = context;

    for (;;) {
        const ssize_t got = read(input->fd, buffer, length);

        if (got < 0 && errno != EINTR)
            return fail_code(err, errno);
        if (job_advance(input->job, 0, got > 0 ? (uint64_t)got : 0, err) < 0)
            return -1;
        if (got >= 0)
            return got;
    }
}

/* Holes become zero requests, which keep the image sparse. */
static int copy_around_holes(struct input *input, struct node *file, uint64_t size,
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
            return content_truncate(file, (uint64_t)end, err);

        const int64_t copied = content_write(file, (uint64_t)start, (uint64_t)(end - start),
                                             (struct source){fill_from_input, input}, err);

        if (copied < end - start || copied == 0)
            return copied < 0 ? -1 : 0;
    }
    return 0;
}

static int copy_expected(struct input *input, struct node *file, const struct stat *status,
                         uint64_t size, struct supermini_error *err)
{
    const bool has_holes = (uint64_t)status->st_blocks * 512 + MIB < size;
    const int64_t result =
        has_holes ? copy_around_holes(input, file, size, err)
                  : content_write(file, 0, size, (struct source){fill_from_input, input}, err);

    if (result < 0)
        return -1;
    return file->size < size ? content_truncate(file, file->size, err) : 0;
}

/* Pipes, files that grew meanwhile, and those like /proc's that do not know their size. */
static int copy_rest(struct importer *importer, struct input *input, struct node *file,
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
        if (got < 0 || content_write_memory(file, file->size, importer->chunk, length, err) < 0)
            return -1;
    }
    return 0;
}

struct node *import_file(struct importer *importer, int fd, const struct stat *status,
                         struct supermini_error *err)
{
    const uint64_t size = S_ISREG(status->st_mode) ? (uint64_t)status->st_size : 0;
    struct input input = {importer->job, fd};
    struct node *file = node_create(&importer->job->volume->fs, SUPERMINI_FILE,
                                    (struct forecast){.bytes = size}, err);

    if (file && copy_expected(&input, file, status, size, err) == 0 &&
        copy_rest(importer, &input, file, err) == 0)
        return file;
    node_put(file);
    return NULL;
}
