/* Gathers neighbouring writes into large aligned requests and keeps several in flight. Requests
 * that overlap are never in flight together, so writes take effect in the order they were made. */
#ifndef DEVICE_WRITER_H
#define DEVICE_WRITER_H

#include "fs/device/stream.h"
#include "fs/device/transport.h"

enum {
    WRITER_BATCHES = 64
};

enum batch_state {
    BATCH_FREE,
    BATCH_OPEN,    /* still gathering */
    BATCH_PADDING, /* reading the blocks at its unaligned ends, for read-modify-write */
    BATCH_SENT,
    BATCH_FAILED, /* kept, so that reads of its range fail rather than return stale data */
};

struct batch {
    enum batch_state state;
    uint64_t start, end; /* the bytes it changes */
    uint8_t *buffer;     /* begins at `start` rounded down to the alignment */
    struct request request;
    struct request edges[2];
};

struct writer {
    struct transport *transport;
    uint64_t batch_size; /* no batch crosses a multiple of it */
    uint64_t bytes_in_flight;
    bool unflushed;
    struct supermini_error failure; /* the first failure; every later write repeats it */
    struct batch batches[WRITER_BATCHES];
};

void writer_init(struct writer *writer, struct transport *transport, uint64_t batch_size);

/* Call only after the transport is closed. */
void writer_destroy(struct writer *writer);

/* Takes up to `length` bytes from the source in a single call. Returns how many, or -1. */
int64_t writer_write(struct writer *writer, uint64_t offset, uint64_t length, struct source source,
                     struct supermini_error *err);

/* Sends a zero or trim request for an aligned range. */
int writer_command(struct writer *writer, enum request_kind kind, uint64_t offset, uint64_t length,
                   struct supermini_error *err);

/* Waits until the server has everything written to the range. */
int writer_settle(struct writer *writer, uint64_t offset, uint64_t length,
                  struct supermini_error *err);

int writer_flush(struct writer *writer, struct supermini_error *err);

/* Fails with the original error if any request has failed. */
int writer_check(const struct writer *writer, struct supermini_error *err);

#endif
