#include "plugin/drain.h"

#include <fcntl.h>

#include "fs/base/numbers.h"

#define WORTH_A_FLUSH (32 * MIB)

/* Smaller writes may be made again and again, and are best left in the cache. */
#define LEAST_STREAMED (64 * KIB)

/* Returns false when it is time to end. */
static bool await_backlog(struct drain *drain, struct backlog *backlog)
{
    pthread_mutex_lock(&drain->lock);
    while (!drain->is_closing && drain->backlog.bytes < WORTH_A_FLUSH)
        pthread_cond_wait(&drain->changed, &drain->lock);

    const bool goes_on = !drain->is_closing;

    *backlog = drain->backlog;
    drain->backlog = (struct backlog){0};
    pthread_mutex_unlock(&drain->lock);
    return goes_on;
}

static void *run(void *context)
{
    struct drain *drain = context;
    struct supermini_error ignored;

    for (struct backlog backlog; await_backlog(drain, &backlog);) {
        const uint64_t span = backlog.end - backlog.start;

        /* Between scattered writes lies what others have cached. */
        if (image_flush(drain->image, &ignored) == 0 && span <= 2 * backlog.bytes)
            posix_fadvise(drain->image->fd, (off_t)backlog.start, (off_t)span, POSIX_FADV_DONTNEED);
    }
    return NULL;
}

void drain_note_write(struct drain *drain, uint64_t length, uint64_t offset)
{
    struct backlog *backlog = &drain->backlog;

    if (length < LEAST_STREAMED)
        return;
    /* The disk works while more arrives. This waits for nothing, so errors stay for the flush. */
    sync_file_range(drain->image->fd, (off_t)offset, (off_t)length, SYNC_FILE_RANGE_WRITE);
    pthread_mutex_lock(&drain->lock);
    backlog->start = backlog->bytes ? min_u64(backlog->start, offset) : offset;
    backlog->end = max_u64(backlog->end, offset + length);
    backlog->bytes += length;
    if (backlog->bytes >= WORTH_A_FLUSH) {
        if (!drain->has_thread)
            drain->has_thread = pthread_create(&drain->thread, NULL, run, drain) == 0;
        pthread_cond_signal(&drain->changed);
    }
    pthread_mutex_unlock(&drain->lock);
}

void drain_close(struct drain *drain)
{
    pthread_mutex_lock(&drain->lock);
    drain->is_closing = true;
    pthread_cond_signal(&drain->changed);
    pthread_mutex_unlock(&drain->lock);
    if (drain->has_thread)
        pthread_join(drain->thread, NULL);
}
