/* Keeps a long stream of writes moving to the disk. A thread flushes the image every so often, so
 * that the client's flush finds little left to do, and gives the pages back to the host: nobody
 * reads them soon, and fresh ones cost more than filling them does. */
#ifndef PLUGIN_DRAIN_H
#define PLUGIN_DRAIN_H

#include "plugin/image.h"

struct backlog {
    uint64_t bytes;
    uint64_t start, end; /* of all that was written */
};

struct drain {
    struct image *image;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    bool has_thread, is_closing;
    struct backlog backlog;
};

#define DRAIN_INITIALIZER(of_image)                                                                \
    {                                                                                              \
        .image = (of_image), .lock = PTHREAD_MUTEX_INITIALIZER,                                    \
        .changed = PTHREAD_COND_INITIALIZER                                                        \
    }

/* Any thread may call it. A failed flush is kept by the image, for the client's next. */
void drain_note_write(struct drain *drain, uint64_t length, uint64_t offset);

/* Call before closing the image. */
void drain_close(struct drain *drain);

#endif
