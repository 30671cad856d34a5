/* The mount's single-threaded event loop: requests, periodic commits, and signals. */
#ifndef MOUNT_LOOP_H
#define MOUNT_LOOP_H

#include "fs/mount/handshake.h"
#include "fs/mount/request.h"

enum {
    WATCH_KERNEL,
    WATCH_SIGNALS,
    WATCH_HANDSHAKE,
    WATCH_COUNT = WATCH_HANDSHAKE + HANDSHAKE_SOCKETS,
};

struct loop {
    struct mount *mount;
    dev_t device; /* of the mount, once the loop has started */
    struct pollfd watched[WATCH_COUNT];
    struct fuse_buf buffer, spare;
    int64_t commit_at; /* in clock_milliseconds; 0 while there is nothing to commit */
    uint64_t spin_backoff, spins_to_skip;
    bool is_flushing; /* from the flusher's start until its last page has arrived */
    bool is_stopping;
    bool has_flushed_last; /* the final flush, after the signal to stop, has been started */
};

/* From now on SIGINT, SIGTERM and SIGHUP only end the loop. Call it before mounting. */
int loop_init(struct loop *loop, struct mount *mount, struct supermini_error *err);

/* Starts to watch the mount's session, and serves it until FUSE_INIT has been handled. */
int loop_start(struct loop *loop, const char *directory, struct supermini_error *err);

/* Returns once the volume is unmounted, or a signal has come. */
void loop_run(struct loop *loop);

/* Call after unmounting. Sends the outcome to every waiting handshake client. */
void loop_finish(struct loop *loop, const struct supermini_error *outcome);

#endif
