/* The read-ahead cache. It merges neighbouring hints into large aligned requests, called windows,
 * and serves reads from the windows that have arrived. */
#ifndef DEVICE_READER_H
#define DEVICE_READER_H

#include <sys/queue.h>

#include "fs/base/array.h"
#include "fs/device/writer.h"

struct window;

/* Every read and write searches the ranges, so they are kept in an array, apart from the data. */
struct window_range {
    uint64_t start, end;
    struct window *window;
};

/* The current run of sequential reads that no hint had announced. */
struct misses {
    uint64_t start, end;
    uint64_t count;
};

struct reader {
    struct transport *transport;
    struct writer *writer;               /* its pending writes finish before a read; or NULL */
    uint64_t window_size;                /* the largest request */
    uint64_t planned_start, planned_end; /* hinted but not yet requested, to allow merging */
    ARRAY(struct window_range) windows;  /* oldest first */
    uint64_t window_bytes;
    struct misses misses;
    struct window *streaming;    /* the window that a read-once sink used last, or NULL */
    SLIST_HEAD(, window) spares; /* full-sized buffers, reused to avoid page faults */
};

void reader_init(struct reader *reader, struct transport *transport, struct writer *writer,
                 uint64_t window_size);

/* Call only after the transport is closed. */
void reader_destroy(struct reader *reader);

/* Errors are ignored here: they recur if the range is really read. */
void reader_hint(struct reader *reader, uint64_t offset, uint64_t length);

/* Passes up to `length` bytes to the sink in a single call. Returns how many, or -1. */
int64_t reader_read(struct reader *reader, uint64_t offset, uint64_t length, struct sink sink,
                    struct supermini_error *err);

/* Invalidates the cached copy of a range that is about to change. */
void reader_forget(struct reader *reader, uint64_t offset, uint64_t length);

#endif
