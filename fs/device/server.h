/* The private nbdkit that serves an image file or a block device to this process alone. */
#ifndef DEVICE_SERVER_H
#define DEVICE_SERVER_H

#include <limits.h>
#include <sys/types.h>

#include "fs/supermini.h"

struct server {
    pid_t pid; /* 0 when there is none */
    int log;   /* collects its standard error */
    /* Found once: a later search might lead through a mount that waits for this very server. */
    char program[PATH_MAX];
};

/* Returns the connected socket, or -1. The server exits when that socket closes, so it cannot
 * outlive this process. */
int server_start(struct server *server, const char *path, bool writable,
                 struct supermini_error *err);

/* Replaces *err with the server's own complaint, which names the path. False if it made none. */
bool server_explain(const struct server *server, const char *path, struct supermini_error *err);

/* False also if there is none, or if it has been stopped. */
bool server_is_running(const struct server *server);

/* Waits for the exit, and so for the release of the image's lock. Close the socket first. */
void server_reap(struct server *server);

/* Lets a Unix socket hold several requests, as far as the system allows. */
void socket_widen(int fd);

#endif
