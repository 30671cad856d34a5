#include "fs/volume/transfer/flusher.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>

#include <unistd.h>

#include "fs/base/numbers.h"

#define WORTH_A_FLUSH (32 * MIB)

int flusher_open(struct flusher *flusher, int fd)
{
    *flusher = (struct flusher){.fd = fcntl(fd, F_DUPFD_CLOEXEC, 0)};
    flusher->is_open = flusher->fd >= 0;
    return flusher->is_open ? 0 : errno;
}

static void *flush(void *context)
{
    struct flusher *flusher = context;

    if (syncfs(flusher->fd) < 0)
        flusher->failure = errno;
    flusher->is_busy = false;
    return NULL;
}

static void join(struct flusher *flusher)
{
    if (flusher->has_thread)
        pthread_join(flusher->thread, NULL);
    flusher->has_thread = false;
}

/* The thread blocks all signals, which belong to the library's user. If it cannot start,
 * flusher_finish does all the work. */
static void start(struct flusher *flusher)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    flusher->is_busy = true;
    flusher->has_thread = pthread_create(&flusher->thread, NULL, flush, flusher) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void flusher_note_write(struct flusher *flusher, uint64_t bytes)
{
    flusher->backlog += bytes;
    if (!flusher->is_open || flusher->backlog < WORTH_A_FLUSH || flusher->is_busy)
        return;
    flusher->backlog = 0;
    join(flusher);
    start(flusher);
}

int flusher_finish(struct flusher *flusher)
{
    join(flusher);
    if (flusher->is_open) {
        flush(flusher);
        close(flusher->fd);
    }

    const int failure = flusher->failure;

    *flusher = (struct flusher){0};
    return failure;
}
