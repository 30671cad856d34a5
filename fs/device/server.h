/* The private nbdkit that serves an image file or a block device to this process alone. */
#ifndef DEVICE_SERVER_H
#define DEVICE_SERVER_H

#include <limits.h>
#include <sys/types.h>

#include "fs/supermini.h"

struct server {
    pid_t pid; /* 0 when there is none */
    int log;   /* collects its standard error */
    /* Looked up once: a later search of PATH might enter a mount that waits for this server. */
    char program[PATH_MAX];
};

/* Returns the connected socket, or -1. The server exits when that socket closes, so it cannot
 * outlive this process. */
int server_start(struct server *server, const char *path, bool writable,
                 struct supermini_error *err);

/* Replaces *err with the error that the server logged. Returns false if it logged nothing. */
bool server_explain(const struct server *server, const char *path, struct supermini_error *err);

/* Returns false if the server was never started, has exited, or is stopped by a signal. */
bool server_is_running(const struct server *server);

/* Waits until the server exits and so releases the image's lock. Close the socket first. */
void server_reap(struct server *server);

/* Enlarges a Unix socket's send buffer to hold several requests, as far as the system allows. */
void socket_widen(int fd);

#endif
