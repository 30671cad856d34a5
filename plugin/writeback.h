/* Background writeback for long streams of writes. A thread flushes the image periodically, so that
 * the client's flush has little left to do. It also drops the written pages from the page cache:
 * nobody reads them soon, and reusing pages is cheaper than faulting in fresh ones. */
#ifndef PLUGIN_WRITEBACK_H
#define PLUGIN_WRITEBACK_H

#include "plugin/image.h"

struct backlog {
    uint64_t bytes;
    uint64_t start, end; /* the range that covers all those writes */
};

struct writeback {
    struct image *image;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    bool has_thread, is_closing;
    struct backlog backlog;
};

#define WRITEBACK_INITIALIZER(of_image)                                                            \
    {                                                                                              \
        .image = (of_image), .lock = PTHREAD_MUTEX_INITIALIZER,                                    \
        .changed = PTHREAD_COND_INITIALIZER                                                        \
    }

/* Thread-safe. If a background flush fails, the image reports that at the client's next flush. */
void writeback_note_write(struct writeback *writeback, uint64_t length, uint64_t offset);

/* Call before closing the image. */
void writeback_close(struct writeback *writeback);

#endif
