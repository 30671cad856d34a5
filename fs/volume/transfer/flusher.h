/* Makes what is written to a host's filesystem durable. A thread writes it back meanwhile, so that
 * the disk works while the next files are made. */
#ifndef VOLUME_TRANSFER_FLUSHER_H
#define VOLUME_TRANSFER_FLUSHER_H

#include <pthread.h>
#include <stdatomic.h>

#include "fs/supermini.h"

/* All zeros is idle. It must stay in place while it is open. */
struct flusher {
    bool is_open;
    int fd;
    uint64_t backlog; /* bytes since the thread was last started */
    pthread_t thread;
    bool has_thread;
    atomic_bool is_busy;
    int failure; /* the thread's, as an errno value: the kernel reports each one only once */
};

/* Starts on the filesystem of the descriptor, which stays the caller's. Returns an errno value. */
int flusher_open(struct flusher *flusher, int fd);

/* Does nothing unless it is open. */
void flusher_note_write(struct flusher *flusher, uint64_t bytes);

/* Makes all that was written durable, and closes. Returns an errno value. */
int flusher_finish(struct flusher *flusher);

#endif
