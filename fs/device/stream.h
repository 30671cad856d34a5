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
    /* Takes all the bytes. Returns 0 or -1. */
    int (*drain)(void *context, const void *buffer, size_t length, struct supermini_error *err);
    void *context;
    bool reads_once; /* what it has passed need not be kept */
    /* Takes so many zeros, if it has a better way than to drain them. May be NULL. */
    int (*skip)(void *context, uint64_t length, struct supermini_error *err);
};

int sink_drain_zeros(struct sink sink, uint64_t length, struct supermini_error *err);

/* Each advances *cursor over the caller's memory. */
struct source source_from_memory(const void **cursor);
struct sink sink_to_memory(void **cursor);

struct source source_of_zeros(void);

#endif
