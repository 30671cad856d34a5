#include "fs/volume/transfer/export.h"

#include <fcntl.h>
#include <nettle/sha2.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/volume/core/content.h"
#include "fs/volume/tree/walk.h"

#define WRITE_BACK_STEP (4 * MIB)

struct delivery {
    struct job *job;
    struct output *output;
    uint64_t written, written_back;
    struct sha256_ctx hash;
};

static int fail_output(const struct delivery *delivery, struct supermini_error *err)
{
    error_set_code(err, errno);
    delivery->output->failed = true;
    return job_blame(delivery->job, delivery->output->name, err);
}

/* A long hole takes a while, and has to heed an interrupt too. */
static int hash_zeros(void *context, const void *buffer, size_t length, struct supermini_error *err)
{
    struct delivery *delivery = context;

    sha256_update(&delivery->hash, length, buffer);
    return job_advance(delivery->job, 0, 0, err);
}

static int leave_hole(void *context, uint64_t length, struct supermini_error *err)
{
    struct delivery *delivery = context;
    struct output *output = delivery->output;

    output->skipped += length;
    delivery->written += length;
    if (ftruncate(output->fd, (off_t)delivery->written) < 0 || lseek(output->fd, 0, SEEK_END) < 0)
        return fail_output(delivery, err);
    if (output->checksum &&
        sink_drain_zeros((struct sink){.drain = hash_zeros, .context = delivery}, length, err) < 0)
        return -1;
    return job_advance(delivery->job, 0, length, err);
}

static int drain_to_output(void *context, const void *buffer, size_t length,
                           struct supermini_error *err)
{
    struct delivery *delivery = context;
    struct output *output = delivery->output;

    for (size_t done = 0; done < length;) {
        const ssize_t written = write(output->fd, (const uint8_t *)buffer + done, length - done);
        const size_t progress = written > 0 ? (size_t)written : 0;

        if (written < 0 && errno != EINTR)
            return fail_output(delivery, err);
        if (job_advance(delivery->job, 0, progress, err) < 0)
            return -1;
        done += progress;
    }
    if (output->checksum)
        sha256_update(&delivery->hash, length, buffer);
    delivery->written += length;
    if (output->is_new_file && delivery->written - delivery->written_back >= WRITE_BACK_STEP) {
        sync_file_range(output->fd, (off_t)delivery->written_back,
                        (off_t)(delivery->written - delivery->written_back), SYNC_FILE_RANGE_WRITE);
        delivery->written_back = delivery->written;
    }
    return 0;
}

int export_file(struct job *job, struct inode *file, struct output *output,
                struct supermini_error *err)
{
    struct delivery delivery = {.job = job, .output = output};
    const struct sink sink = {drain_to_output, &delivery, true,
                              output->keeps_holes ? leave_hole : NULL};

    sha256_init(&delivery.hash);
    if (content_read(file, 0, file->size, sink, err) < 0)
        return -1;
    if (output->checksum)
        sha256_digest(&delivery.hash, SUPERMINI_CHECKSUM_SIZE, output->checksum);
    return 0;
}

/* A small hole may vanish in the host's blocks and their bookkeeping. */
bool export_has_lost_holes(const struct output *output)
{
    struct stat status;

    return output->skipped >= MIB && fstat(output->fd, &status) == 0 &&
           (uint64_t)status.st_blocks * SECTOR_SIZE >= (uint64_t)status.st_size;
}

struct cat {
    struct job job;
    struct output output;
};

static int cat_visited(void *context, const struct visit *visit, struct supermini_error *err)
{
    struct cat *cat = context;

    if (visit->kind != VISIT_FILE)
        return fail_code(err, EISDIR);
    if (!inode_is_regular(visit->inode))
        return fail(err, EINVAL, "not a regular file");
    if (export_file(&cat->job, visit->inode, &cat->output, err) == 0)
        return 0;
    return cat->output.failed ? job_stop(&cat->job) : -1;
}

int supermini_cat(struct supermini *volume, struct supermini_paths paths, int fd,
                  const struct supermini_observer *observer, struct supermini_error *err)
{
    struct cat cat = {job_on(volume, 0, observer), {.fd = fd, .name = "write error"}};
    const struct walk_plan plan = {.paths = paths,
                                   .reads = WALK_READS_CONTENTS,
                                   .visit = cat_visited,
                                   .context = &cat,
                                   .follow = true};

    return job_result(&cat.job, walk(&cat.job, &plan, err));
}
