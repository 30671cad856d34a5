/* The unmount handshake, by which `unmount` learns that the mount's process has made everything
 * durable. The kernel does not wait for that, so the two meet on an abstract Unix socket named
 * after the mount's device. The client connects before unmounting, and sends a question afterwards.
 * A remount asks its questions in the same way. */
#ifndef MOUNT_HANDSHAKE_H
#define MOUNT_HANDSHAKE_H

#include <poll.h>

#include "fs/front/mount_table.h"

enum {
    HANDSHAKE_SOCKETS = 8
};

/* A question is one byte, and the reply's outcome answers it. */
enum handshake_question {
    HANDSHAKE_COMMIT,
    HANDSHAKE_MAY_WRITE, /* whether the volume is open for writing */
};

struct handshake_reply {
    uint32_t is_last; /* 0 if the volume is still mounted elsewhere, and the process stays */
    struct supermini_error outcome; /* its code is 0 if everything is durable */
};

/* The mount's side. sockets[0] is the listener and the rest are clients; a free slot has -1. */
int handshake_listen(struct pollfd sockets[HANDSHAKE_SOCKETS], dev_t device,
                     struct supermini_error *err);

/* Call after poll. Returns a client that has asked a question and now awaits a reply; or -1. */
int handshake_service(struct pollfd sockets[HANDSHAKE_SOCKETS], uint8_t *question);

/* Releases the socket's name, since the next mount may get the same device number. */
void handshake_stop_listening(struct pollfd sockets[HANDSHAKE_SOCKETS]);

void handshake_send(int socket, bool is_last, const struct supermini_error *outcome);

/* The client's side. Returns the socket, or -1 if the mount's process is gone. */
int handshake_connect(const struct mounted *mounted, pid_t *pid);

void handshake_ask(int socket, enum handshake_question question);

/* Waits for the reply. Returns false if the mount's process exits without sending one. */
bool handshake_await(int socket, struct handshake_reply *reply);

#endif
