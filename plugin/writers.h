/* One writer at a time among the connections. A client caches what it has read, so it may write
 * only if nobody else has written since it connected, and no other writer is still connected. */
#ifndef PLUGIN_WRITERS_H
#define PLUGIN_WRITERS_H

#include <pthread.h>

#include "fs/supermini.h"

struct client {
    uint64_t epoch_at_open;
    bool refused; /* permanently: one write was lost, so later writes must not land either */
};

struct writers {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    const struct client *current; /* has written, and is still connected */
    uint64_t epoch;               /* incremented at the start and the end of every write */
};

#define WRITERS_INITIALIZER                                                                        \
    {                                                                                              \
        .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER                     \
    }

void writers_connect(struct writers *writers, struct client *client);
void writers_disconnect(struct writers *writers, const struct client *client);

/* Call these around each write, zero and trim. If writers_begin fails (EPERM), skip writers_end. */
int writers_begin(struct writers *writers, struct client *client, struct supermini_error *err);
void writers_end(struct writers *writers);

#endif
