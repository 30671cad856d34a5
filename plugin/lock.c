#include "plugin/lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "fs/base/error.h"

/* Retry for long enough to outlast a server that is exiting, or udev probing a block device. */
enum {
    ATTEMPTS = 50,
    MICROSECONDS_BETWEEN = 10000
};

static bool is_held_by_other(int result)
{
    return result < 0 && (errno == EWOULDBLOCK || errno == EACCES);
}

/* Takes both kinds of lock, which Linux keeps apart: udev uses flock, and QEMU record locks. */
static bool try_lock(int fd, bool exclusive)
{
    const struct flock whole = {.l_type = exclusive ? F_WRLCK : F_RDLCK, .l_whence = SEEK_SET};

    return !is_held_by_other(flock(fd, (exclusive ? LOCK_EX : LOCK_SH) | LOCK_NB)) &&
           !is_held_by_other(fcntl(fd, F_OFD_SETLK, &whole));
}

int lock_file(int fd, bool exclusive, struct supermini_error *err)
{
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (try_lock(fd, exclusive))
            return 0;
        usleep(MICROSECONDS_BETWEEN);
    }
    return fail(err, EBUSY, "in use by another program");
}
