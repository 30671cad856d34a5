/* Serving a mount: its requests, its commits, and the signals that end it. It is one thread. */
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
    struct fuse_session *session;
    dev_t device; /* of the mount, once the loop has started */
    struct pollfd watched[WATCH_COUNT];
    struct fuse_buf buffer, spare;
    int64_t commit_at; /* in clock_milliseconds; 0 while there is nothing to commit */
    bool is_flushing;  /* from the flusher's start until the last of its pages has come */
    bool is_stopping;
    bool has_flushed_last; /* a flusher has started since the signal */
};

/* From now on SIGINT, SIGTERM and SIGHUP only end the loop. Call it before mounting. */
int loop_init(struct loop *loop, struct mount *mount, struct supermini_error *err);

/* Starts to watch a session that is mounted, and serves it until the kernel has greeted us. */
int loop_start(struct loop *loop, struct fuse_session *session, const char *directory,
               struct supermini_error *err);

/* Returns once it is unmounted, or a signal has come. */
void loop_run(struct loop *loop);

/* Call once it is unmounted. Tells those who wait how it has ended. */
void loop_finish(struct loop *loop, const struct supermini_error *outcome);

#endif
