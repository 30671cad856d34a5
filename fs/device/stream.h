/* Callbacks that fill and drain the device's own buffers, which saves a copy of every byte.
 * They must not call back into the device. */
#ifndef DEVICE_STREAM_H
#define DEVICE_STREAM_H

#include "fs/supermini.h"

struct source {
    /* Returns the number of bytes stored, 0 at the end, or -1. */
    int64_t (*fill)(void *context, void *buffer, size_t length, struct supermini_error *err);
    void *context;
};

struct sink {
    /* Must consume all the bytes. Returns 0 or -1. */
    int (*drain)(void *context, const void *buffer, size_t length, struct supermini_error *err);
    void *context;
    bool reads_once; /* the data will not be read again, so it need not stay cached */
    /* Consumes a hole of `length` bytes more cheaply than draining zeros. May be NULL. */
    int (*skip)(void *context, uint64_t length, struct supermini_error *err);
};

int sink_drain_zeros(struct sink sink, uint64_t length, struct supermini_error *err);

/* Both advance *cursor through the caller's memory. */
struct source source_from_memory(const void **cursor);
struct sink sink_to_memory(void **cursor);

struct source source_of_zeros(void);

#endif
