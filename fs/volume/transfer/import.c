#include "fs/volume/transfer/import.h"

#include <stdlib.h>
#include <sys/uio.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/volume/core/content.h"
#include "fs/volume/transfer/host_holes.h"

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

/* On a volume without holes they become zero requests, which keep the image sparse. */
static int copy_around_holes(struct input *input, struct inode *file, uint64_t size,
                             struct supermini_error *err)
{
    const bool is_reproducible = file->fs->has_fixed_time && fs_has(file->fs, FS_CAP_HOLES);
    struct run data;

    while (file->size < size) {
        if ((is_reproducible ? host_find_nonzero : host_find_data)(input->fd, file->size, &data,
                                                                   err) < 0)
            return -1;
        if (lseek(input->fd, (off_t)data.start, SEEK_SET) < 0)
            return fail_code(err, errno);
        if (data.count == 0)
            return content_resize(file, data.start, err);

        const int64_t copied = content_fill(file, data.start, data.count,
                                            (struct source){fill_from_input, input}, err);

        if (copied < (int64_t)data.count)
            return copied < 0 ? -1 : 0;
    }
    return 0;
}

static int copy_expected(struct input *input, struct inode *file, struct import_shape shape,
                         struct supermini_error *err)
{
    input->expected = shape.is_sparse ? 0 : shape.size;

    const int64_t result =
        shape.is_sparse
            ? copy_around_holes(input, file, shape.size, err)
            : content_fill(file, 0, shape.size, (struct source){fill_from_input, input}, err);

    if (result < 0)
        return -1;
    return file->size < shape.size ? content_resize(file, file->size, err) : 0;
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

/* Too few blocks prove nothing, since a filesystem may compress a file or keep it in its inode. */
struct import_shape import_examine(int fd, const struct stat *status)
{
    struct import_shape shape = {.size = S_ISREG(status->st_mode) ? (uint64_t)status->st_size : 0};

    if ((uint64_t)status->st_blocks * SECTOR_SIZE < shape.size) {
        const off_t hole = lseek(fd, 0, SEEK_HOLE);

        shape.is_sparse = hole >= 0 && hole < status->st_size;
        lseek(fd, 0, SEEK_SET);
    }
    return shape;
}

int import_file(struct importer *importer, int fd, struct import_shape shape, struct inode *file,
                struct supermini_error *err)
{
    struct input input = {.job = importer->job, .fd = fd};

    if (copy_expected(&input, file, shape, err) < 0)
        return -1;
    return input.has_ended ? 0 : copy_rest(importer, &input, file, err);
}
