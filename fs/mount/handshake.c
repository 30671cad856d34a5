#include "fs/mount/handshake.h"

#include <stddef.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/sysmacros.h>
#include <sys/un.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

/* Retry, since the previous mount with this device number may be about to release the name. */
enum {
    ATTEMPTS = 200,
    MICROSECONDS_BETWEEN = 10000
};

static socklen_t name_after(dev_t device, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};

    const int length = snprintf(address->sun_path + 1, sizeof address->sun_path - 1,
                                "supermini/%u:%u", major(device), minor(device));

    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
}

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
}

static struct ucred peer_of(int socket)
{
    struct ucred peer = {.uid = (uid_t)-1};

    getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    return peer;
}

int handshake_listen(struct pollfd sockets[HANDSHAKE_SOCKETS], dev_t device,
                     struct supermini_error *err)
{
    struct sockaddr_un address;
    const socklen_t length = name_after(device, &address);
    const int listener = new_socket();

    for (int attempt = 0; listener >= 0 && attempt < ATTEMPTS; attempt++) {
        if (bind(listener, (struct sockaddr *)&address, length) == 0 &&
            listen(listener, SOMAXCONN) == 0) {
            sockets[0].fd = listener;
            return 0;
        }
        usleep(MICROSECONDS_BETWEEN);
    }
    error_set_code(err, errno);
    cleanup_close(&listener);
    return fail_in(err, "cannot listen for the unmount");
}

static void close_slot(struct pollfd *place)
{
    cleanup_close(&place->fd);
    place->fd = -1;
    place->revents = 0;
}

/* Only root and our own user can unmount, so nobody else may occupy a slot. */
static bool accept_client(struct pollfd sockets[HANDSHAKE_SOCKETS])
{
    const int socket = accept4(sockets[0].fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    size_t place = 1;

    if (socket < 0)
        return false;
    while (place < HANDSHAKE_SOCKETS && sockets[place].fd >= 0)
        place++;

    const uid_t user = peer_of(socket).uid;

    if (place < HANDSHAKE_SOCKETS && (user == 0 || user == getuid()))
        sockets[place].fd = socket;
    else
        close(socket);
    return true;
}

int handshake_service(struct pollfd sockets[HANDSHAKE_SOCKETS], uint8_t *question)
{
    for (size_t i = 1; i < HANDSHAKE_SOCKETS; i++) {
        if (!sockets[i].revents)
            continue;
        if (recv(sockets[i].fd, question, 1, 0) > 0)
            return sockets[i].fd;
        close_slot(&sockets[i]);
    }
    if (sockets[0].revents)
        accept_client(sockets);
    return -1;
}

void handshake_stop_listening(struct pollfd sockets[HANDSHAKE_SOCKETS])
{
    for (int i = 0; i < SOMAXCONN && accept_client(sockets);)
        i++;
    close_slot(&sockets[0]);
}

void handshake_send(int socket, bool is_last, const struct supermini_error *outcome)
{
    struct handshake_reply reply = {.is_last = is_last};

    if (outcome->code)
        error_set(&reply.outcome, outcome->code, "%s", outcome->message);
    send(socket, &reply, sizeof reply, MSG_NOSIGNAL);
}

int handshake_connect(const struct mounted *mounted, pid_t *pid)
{
    struct sockaddr_un address;
    const socklen_t length = name_after(mounted->device, &address);
    const int socket = new_socket();

    /* Anybody can bind an abstract name, so check that the peer owns the mount. */
    if (connect(socket, (struct sockaddr *)&address, length) == 0 &&
        peer_of(socket).uid == mounted->owner) {
        *pid = peer_of(socket).pid;
        return socket;
    }
    cleanup_close(&socket);
    return -1;
}

void handshake_ask(int socket, enum handshake_question question)
{
    send(socket, &(uint8_t){(uint8_t)question}, 1, MSG_NOSIGNAL);
}

bool handshake_await(int socket, struct handshake_reply *reply)
{
    ssize_t got;

    /* A process that exits with our byte unread resets the connection, but its reply survives. */
    do {
        poll(&(struct pollfd){.fd = socket, .events = POLLIN}, 1, -1);
        got = recv(socket, reply, sizeof *reply, 0);
    } while (got < 0 && (errno == EAGAIN || errno == EINTR || errno == ECONNRESET));
    reply->outcome.message[sizeof reply->outcome.message - 1] = '\0';
    return got == sizeof *reply;
}
