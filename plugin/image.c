#include "plugin/image.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "plugin/lock.h"

#define MIN_SERIALISED_READ (512 * KIB)

static int open_file(struct image *image, const char *path, enum image_access access,
                     struct supermini_error *err)
{
    const int flags = O_CLOEXEC | O_NOCTTY | O_NONBLOCK;

    /* Without O_CREAT, O_EXCL claims a block device, so a mounted one is refused. */
    if (access != IMAGE_READ)
        image->fd =
            open(path, flags | O_RDWR | O_EXCL | (access == IMAGE_CREATE ? O_CREAT : 0), 0666);
    image->writable = image->fd >= 0;
    if (access == IMAGE_READ || (access == IMAGE_WRITE && !image->writable &&
                                 (errno == EACCES || errno == EPERM || errno == EROFS)))
        image->fd = open(path, flags | O_RDONLY);
    if (image->fd >= 0)
        return 0;
    return errno == EBUSY ? fail(err, EBUSY, "in use: mounted, or open in another program")
                          : fail_code(err, errno);
}

static int examine_device(struct image *image, struct supermini_error *err)
{
    int sector_size;
    int read_only;

    if (ioctl(image->fd, BLKGETSIZE64, &image->size) < 0 ||
        ioctl(image->fd, BLKSSZGET, &sector_size) < 0 || ioctl(image->fd, BLKROGET, &read_only) < 0)
        return fail_code(err, errno);
    image->is_device = true;
    image->sector_size = (uint32_t)sector_size;
    image->writable &= !read_only;
    return 0;
}

static int examine(struct image *image, struct supermini_error *err)
{
    struct stat status;

    if (fstat(image->fd, &status) < 0)
        return fail_code(err, errno);
    if (S_ISBLK(status.st_mode))
        return examine_device(image, err);
    if (S_ISDIR(status.st_mode))
        return fail_code(err, EISDIR);
    if (!S_ISREG(status.st_mode))
        return fail(err, EINVAL, "neither a regular file nor a block device");
    image->size = (uint64_t)status.st_size;
    return 0;
}

int image_open(struct image *image, const char *path, enum image_access access,
               struct supermini_error *err)
{
    *image = (struct image){.fd = -1,
                            .read_lock = PTHREAD_MUTEX_INITIALIZER,
                            .write_lock = PTHREAD_MUTEX_INITIALIZER,
                            .flush_lock = PTHREAD_MUTEX_INITIALIZER};
    if (open_file(image, path, access, err) == 0 &&
        lock_file(image->fd, image->writable, err) == 0 && examine(image, err) == 0) {
        /* This doubles the kernel's read-ahead window. */
        posix_fadvise(image->fd, 0, 0, POSIX_FADV_SEQUENTIAL);
        return 0;
    }
    image_close(image);
    return -1;
}

void image_close(struct image *image)
{
    if (image->fd >= 0)
        close(image->fd);
    image->fd = -1;
}

static int read_all(const struct image *image, void *buffer, uint64_t length, uint64_t offset,
                    struct supermini_error *err)
{
    for (uint64_t done = 0; done < length;) {
        const ssize_t got =
            pread(image->fd, (uint8_t *)buffer + done, length - done, (off_t)(offset + done));

        if (got == 0)
            return fail(err, EIO, "the file has shrunk");
        if (got < 0 && errno != EINTR)
            return fail_code(err, errno);
        done += got > 0 ? (uint64_t)got : 0;
    }
    return 0;
}

/* Long reads are serialised: if they overtake each other, the kernel stops reading ahead. */
int image_read(struct image *image, void *buffer, uint64_t length, uint64_t offset,
               struct supermini_error *err)
{
    if (length < MIN_SERIALISED_READ)
        return read_all(image, buffer, length, offset, err);
    pthread_mutex_lock(&image->read_lock);

    const int result = read_all(image, buffer, length, offset, err);

    pthread_mutex_unlock(&image->read_lock);
    return result;
}

static int write_all(const struct image *image, const void *buffer, uint64_t length,
                     uint64_t offset, struct supermini_error *err)
{
    for (uint64_t done = 0; done < length;) {
        const ssize_t written = pwrite(image->fd, (const uint8_t *)buffer + done, length - done,
                                       (off_t)(offset + done));

        if (written < 0 && errno != EINTR)
            return fail_code(err, errno);
        done += written > 0 ? (uint64_t)written : 0;
    }
    return 0;
}

/* The host's filesystem admits one writer per file, and makes the others spin. On our mutex they
 * sleep instead, and leave the CPU to the client. */
int image_write(struct image *image, const void *buffer, uint64_t length, uint64_t offset,
                struct supermini_error *err)
{
    if (!image->is_device)
        pthread_mutex_lock(&image->write_lock);

    const int result = write_all(image, buffer, length, offset, err);

    if (!image->is_device)
        pthread_mutex_unlock(&image->write_lock);
    return result;
}

/* The kernel reports a writeback error to only one caller, so flushes are serialised. */
int image_flush(struct image *image, struct supermini_error *err)
{
    pthread_mutex_lock(&image->flush_lock);
    if (!image->flush_failure && fdatasync(image->fd) < 0)
        image->flush_failure = errno;

    const int failure = image->flush_failure;

    pthread_mutex_unlock(&image->flush_lock);
    return failure ? fail_code(err, failure) : 0;
}

/* A device answers EINVAL to a range that is not in whole sectors. */
static int allocate(const struct image *image, int mode, uint64_t length, uint64_t offset,
                    struct supermini_error *err)
{
    if (fallocate(image->fd, mode | FALLOC_FL_KEEP_SIZE, (off_t)offset, (off_t)length) == 0)
        return 0;
    return fail_code(err,
                     errno == EINVAL || errno == ENODEV || errno == ENOSYS ? EOPNOTSUPP : errno);
}

static int discard_sectors(const struct image *image, uint64_t length, uint64_t offset,
                           struct supermini_error *err)
{
    const uint64_t start = round_up(offset, image->sector_size);
    const uint64_t end = round_down(offset + length, image->sector_size);
    const uint64_t range[] = {start, end - start};

    return start < end && ioctl(image->fd, BLKDISCARD, range) < 0 ? fail_code(err, errno) : 0;
}

int image_trim(const struct image *image, uint64_t length, uint64_t offset,
               struct supermini_error *err)
{
    const int result = image->is_device
                           ? discard_sectors(image, length, offset, err)
                           : allocate(image, FALLOC_FL_PUNCH_HOLE, length, offset, err);

    return result < 0 && err->code != EOPNOTSUPP ? -1 : 0;
}

int image_zero(const struct image *image, uint64_t length, uint64_t offset, uint32_t flags,
               struct supermini_error *err)
{
    if (flags & ZERO_MAY_TRIM) {
        if (allocate(image, FALLOC_FL_PUNCH_HOLE, length, offset, err) == 0)
            return 0;
        if (err->code != EOPNOTSUPP)
            return -1;
    }
    /* For a device the kernel may end up writing the zeros itself. */
    if (image->is_device && flags & ZERO_FAST_ONLY)
        return fail_code(err, EOPNOTSUPP);
    return allocate(image, FALLOC_FL_ZERO_RANGE, length, offset, err);
}

void image_prefetch(const struct image *image, uint64_t length, uint64_t offset)
{
    posix_fadvise(image->fd, (off_t)offset, (off_t)length, POSIX_FADV_WILLNEED);
}

/* All other I/O uses pread and pwrite, so moving the shared file offset is harmless. */
struct image_extent image_extent_at(const struct image *image, uint64_t offset)
{
    const off_t data = lseek(image->fd, (off_t)offset, SEEK_DATA);

    if (data < 0)
        return (struct image_extent){image->size, errno == ENXIO};
    if ((uint64_t)data > offset)
        return (struct image_extent){(uint64_t)data, true};

    const off_t hole = lseek(image->fd, data, SEEK_HOLE);

    return (struct image_extent){hole > data ? (uint64_t)hole : image->size, false};
}
