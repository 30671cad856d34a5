#include "plugin/writeback.h"

#include <fcntl.h>

#include "fs/base/numbers.h"

#define FLUSH_THRESHOLD (32 * MIB)

/* Smaller writes may be repeated at the same place, and are best left in the page cache. */
#define MIN_STREAMED_WRITE (64 * KIB)

/* Waits until enough has been written to flush. Returns false when the thread should exit. */
static bool await_backlog(struct writeback *writeback, struct backlog *backlog)
{
    pthread_mutex_lock(&writeback->lock);
    while (!writeback->is_closing && writeback->backlog.bytes < FLUSH_THRESHOLD)
        pthread_cond_wait(&writeback->changed, &writeback->lock);

    const bool goes_on = !writeback->is_closing;

    *backlog = writeback->backlog;
    writeback->backlog = (struct backlog){0};
    pthread_mutex_unlock(&writeback->lock);
    return goes_on;
}

static void *run(void *context)
{
    struct writeback *writeback = context;
    struct supermini_error ignored;

    for (struct backlog backlog; await_backlog(writeback, &backlog);) {
        const uint64_t span = backlog.end - backlog.start;

        /* If the writes were scattered, the range also holds pages that are worth keeping. */
        if (image_flush(writeback->image, &ignored) == 0 && span <= 2 * backlog.bytes)
            posix_fadvise(writeback->image->fd, (off_t)backlog.start, (off_t)span,
                          POSIX_FADV_DONTNEED);
    }
    return NULL;
}

void writeback_note_write(struct writeback *writeback, uint64_t length, uint64_t offset)
{
    struct backlog *backlog = &writeback->backlog;

    if (length < MIN_STREAMED_WRITE)
        return;
    /* Start writeback now. This call does not wait, so any error is left for the flush. */
    sync_file_range(writeback->image->fd, (off_t)offset, (off_t)length, SYNC_FILE_RANGE_WRITE);
    pthread_mutex_lock(&writeback->lock);
    backlog->start = backlog->bytes ? min_u64(backlog->start, offset) : offset;
    backlog->end = max_u64(backlog->end, offset + length);
    backlog->bytes += length;
    if (backlog->bytes >= FLUSH_THRESHOLD) {
        if (!writeback->has_thread)
            writeback->has_thread = pthread_create(&writeback->thread, NULL, run, writeback) == 0;
        pthread_cond_signal(&writeback->changed);
    }
    pthread_mutex_unlock(&writeback->lock);
}

void writeback_close(struct writeback *writeback)
{
    pthread_mutex_lock(&writeback->lock);
    writeback->is_closing = true;
    pthread_cond_signal(&writeback->changed);
    pthread_mutex_unlock(&writeback->lock);
    if (writeback->has_thread)
        pthread_join(writeback->thread, NULL);
}
