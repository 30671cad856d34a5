/* Reads ahead on hints, merging neighbouring ones into large aligned requests, and serves reads
 * from what has arrived. */
#ifndef DEVICE_READER_H
#define DEVICE_READER_H

#include <sys/queue.h>

#include "fs/base/array.h"
#include "fs/device/writer.h"

struct window;

/* Every read and write searches these, so they lie together, apart from the buffers. */
struct window_range {
    uint64_t start, end;
    struct window *window;
};

/* The latest reads that no hint had announced, if they came in a row. */
struct misses {
    uint64_t start, end;
    uint64_t count;
};

struct reader {
    struct transport *transport;
    struct writer *writer;               /* settled before a range is read; may be NULL */
    uint64_t window_size;                /* the largest request */
    uint64_t planned_start, planned_end; /* hinted, and waiting for neighbours */
    ARRAY(struct window_range) windows;  /* oldest first */
    uint64_t window_bytes;
    struct misses misses;
    struct window *streaming;    /* the last to be read once, or NULL */
    SLIST_HEAD(, window) spares; /* full-sized: page faults cost more than filling a buffer */
};

void reader_init(struct reader *reader, struct transport *transport, struct writer *writer,
                 uint64_t window_size);

/* Only after the transport is closed. */
void reader_destroy(struct reader *reader);

/* A failure here is no error: it comes again if the range is really read. */
void reader_hint(struct reader *reader, uint64_t offset, uint64_t length);

/* Passes up to `length` bytes to one call of the sink. Returns how many, or -1. */
int64_t reader_read(struct reader *reader, uint64_t offset, uint64_t length, struct sink sink,
                    struct supermini_error *err);

/* Drops what was read of a range that is about to change. */
void reader_forget(struct reader *reader, uint64_t offset, uint64_t length);

#endif
