/* How an unmount learns that the mount's process has made everything durable. The kernel does not
 * wait for that, so the two meet on an abstract Unix socket that is named after the mount's device.
 * The one who waits connects before unmounting, and sends a byte afterwards. */
#ifndef MOUNT_HANDSHAKE_H
#define MOUNT_HANDSHAKE_H

#include <poll.h>

#include "fs/front/mount_table.h"

enum {
    HANDSHAKE_SOCKETS = 8
};

struct handshake_news {
    uint32_t is_last; /* else the volume is still mounted somewhere, and its process stays */
    struct supermini_error outcome; /* the code is 0 if all is durable */
};

/* The mount's side. Its sockets are the listener, then those who wait; a free place has -1. */
int handshake_listen(struct pollfd sockets[HANDSHAKE_SOCKETS], dev_t device,
                     struct supermini_error *err);

/* After a poll. Returns a socket whose unmount has not ended the mount, and now needs news; or -1.
 */
int handshake_attend(struct pollfd sockets[HANDSHAKE_SOCKETS]);

/* Gives the name up, since the next mount may get the same device. */
void handshake_stop_listening(struct pollfd sockets[HANDSHAKE_SOCKETS]);

void handshake_tell(int socket, bool is_last, const struct supermini_error *outcome);

/* The other side. Returns the socket, or -1 if the process is not there. */
int handshake_connect(const struct mounted *mounted, pid_t *pid);

/* Returns false if the process ends without any. */
bool handshake_await(int socket, bool has_unmounted, struct handshake_news *news);

#endif
