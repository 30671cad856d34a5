#include "fs/device/nbd.h"

#include <libnbd.h>
#include <string.h>
#include <sys/socket.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/device/server.h"

enum {
    MAX_IN_FLIGHT = 64
};

/* What the protocol lets a client assume of a server that advertises no limits. */
#define DEFAULT_ALIGNMENT SECTOR_SIZE
#define DEFAULT_MAX_REQUEST (32 * MIB)

struct connection {
    struct transport transport;
    struct nbd_handle *nbd; /* NULL once lost */
    struct server server;
    bool can_flush;
    uint32_t write_flags;
    char name[];
};

/* Closing the handle finishes every pending request, so no buffer stays lent to libnbd. */
static void hang_up(struct connection *connection)
{
    nbd_close(connection->nbd);
    connection->nbd = NULL;
    connection->transport.lost = true;
}

static void notice_loss(struct connection *connection)
{
    if (nbd_aio_is_dead(connection->nbd) || nbd_aio_is_closed(connection->nbd))
        hang_up(connection);
}

static void connection_poll(struct transport *transport, bool wait)
{
    struct connection *connection = (struct connection *)transport;

    if (transport->lost)
        return;
    if (nbd_poll(connection->nbd, wait ? -1 : 0) < 0)
        hang_up(connection);
    else
        notice_loss(connection);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libnbd fixes the signature */
static int record_result(void *request, int *error)
{
    ((struct request *)request)->error = *error;
    return 1;
}

/* Unlike the completion callback, this runs on every path. */
static void finish_request(void *request)
{
    ((struct request *)request)->pending = false;
}

static int64_t send_command(const struct connection *connection, struct request *request)
{
    const nbd_completion_callback done = {record_result, request, finish_request};
    struct nbd_handle *nbd = connection->nbd;

    switch (request->kind) {
    case REQUEST_READ:
        return nbd_aio_pread(nbd, request->buffer, request->length, request->offset, done, 0);
    case REQUEST_WRITE:
        return nbd_aio_pwrite(nbd, request->buffer, request->length, request->offset, done,
                              connection->write_flags);
    case REQUEST_ZERO:
        return nbd_aio_zero(nbd, request->length, request->offset, done, connection->write_flags);
    case REQUEST_TRIM:
        return nbd_aio_trim(nbd, request->length, request->offset, done, 0);
    case REQUEST_FLUSH:
        break;
    }
    return nbd_aio_flush(nbd, done, 0);
}

static void connection_submit(struct transport *transport, struct request *request)
{
    struct connection *connection = (struct connection *)transport;

    while (!transport->lost && nbd_aio_in_flight(connection->nbd) >= MAX_IN_FLIGHT)
        connection_poll(transport, true);

    request->error = EIO; /* until the server answers */
    if (transport->lost) {
        request->pending = false;
    } else if (request->kind == REQUEST_FLUSH && !connection->can_flush) {
        request->error = 0;
        request->pending = false;
    } else {
        if (send_command(connection, request) < 0)
            request->pending = false;
        notice_loss(connection);
    }
}

static void connection_close(struct transport *transport)
{
    struct connection *connection = (struct connection *)transport;

    if (connection->nbd) {
        if (nbd_aio_is_ready(connection->nbd))
            nbd_shutdown(connection->nbd, LIBNBD_SHUTDOWN_ABANDON_PENDING);
        hang_up(connection);
    }
    server_reap(&connection->server);
    free(connection);
}

static const struct transport_ops connection_ops = {
    .submit = connection_submit,
    .poll = connection_poll,
    .close = connection_close,
};

bool location_is_uri(const char *location)
{
    const char *after_scheme = location + strspn(location, "abcdefghijklmnopqrstuvwxyz+");

    return strncmp(location, "nbd", 3) == 0 && strncmp(after_scheme, "://", 3) == 0;
}

static int fail_to_connect(const struct connection *connection, struct supermini_error *err)
{
    const int code = nbd_get_errno();
    const char *text = nbd_get_error();
    const char *after_function = text ? strstr(text, ": ") : NULL;

    if (server_explain(&connection->server, err))
        return -1;
    if (code == ECONNREFUSED ||
        (code == ENOENT && after_function && strncmp(after_function, ": connect: ", 11) == 0))
        error_set_code(err, code);
    else
        error_set(err, code ? code : EIO, "%s", after_function ? after_function + 2 : "no answer");
    error_prefix(err, "cannot connect");
    return fail_in(err, connection->name);
}

static int connect_to_uri(struct connection *connection, struct supermini_error *err)
{
    /* The URI is the user's own, so it may name their TLS keys. */
    if (nbd_set_uri_allow_local_file(connection->nbd, true) < 0 ||
        nbd_connect_uri(connection->nbd, connection->name) < 0)
        return fail_to_connect(connection, err);
    return 0;
}

static int connect_to_path(struct connection *connection, bool writable,
                           struct supermini_error *err)
{
    if (access(connection->name, writable ? R_OK | W_OK : R_OK) < 0)
        return fail_errno(err, connection->name);

    const int socket = server_start(&connection->server, connection->name, writable, err);

    if (socket < 0)
        return -1;
    if (nbd_connect_socket(connection->nbd, socket) < 0)
        return fail_to_connect(connection, err);
    return 0;
}

static uint64_t advertised(struct nbd_handle *nbd, int which, uint64_t otherwise)
{
    const int64_t size = nbd_get_block_size(nbd, which);

    return size > 0 ? UINT64_C(1) << (63 - __builtin_clzll((uint64_t)size)) : otherwise;
}

static void learn_limits(struct connection *connection)
{
    struct transport *transport = &connection->transport;
    struct nbd_handle *nbd = connection->nbd;
    const int64_t size = nbd_get_size(nbd);

    transport->alignment = advertised(nbd, LIBNBD_SIZE_MINIMUM, DEFAULT_ALIGNMENT);
    transport->max_request =
        max_u64(advertised(nbd, LIBNBD_SIZE_MAXIMUM, DEFAULT_MAX_REQUEST), transport->alignment);
    transport->size = round_down(size > 0 ? (uint64_t)size : 0, transport->alignment);
    transport->can_zero = nbd_can_zero(nbd) == 1;
    transport->can_trim = nbd_can_trim(nbd) == 1;
    connection->can_flush = nbd_can_flush(nbd) == 1;
    if (!connection->can_flush && nbd_can_fua(nbd) == 1)
        connection->write_flags = LIBNBD_CMD_FLAG_FUA;
}

/* TCP tunes its own buffers, and stops doing so once they are set. */
static void widen_if_local(int fd)
{
    int domain = 0;
    socklen_t length = sizeof domain;

    if (getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &domain, &length) == 0 && domain == AF_UNIX)
        socket_widen(fd);
}

static int establish(struct connection *connection, bool writable, struct supermini_error *err)
{
    connection->nbd = nbd_create();
    if (!connection->nbd)
        return fail_to_connect(connection, err);
    /* The buffer of a failed read is never looked at, so libnbd need not clear each one. */
    nbd_set_pread_initialize(connection->nbd, false);
    if (location_is_uri(connection->name) ? connect_to_uri(connection, err) < 0
                                          : connect_to_path(connection, writable, err) < 0)
        return -1;
    if (writable && nbd_is_read_only(connection->nbd) != 0) {
        error_set(err, EROFS, "the export is read-only");
        return fail_in(err, connection->name);
    }
    learn_limits(connection);
    widen_if_local(nbd_aio_get_fd(connection->nbd));
    return 0;
}

struct transport *transport_connect(const char *location, bool writable,
                                    struct supermini_error *err)
{
    const size_t name_size = strlen(location) + 1;
    struct connection *connection = calloc(1, sizeof *connection + name_size);

    if (!connection) {
        error_set_code(err, ENOMEM);
        return NULL;
    }
    connection->transport.ops = &connection_ops;
    connection->transport.name = memcpy(connection->name, location, name_size);
    if (establish(connection, writable, err) < 0) {
        connection_close(&connection->transport);
        return NULL;
    }
    return &connection->transport;
}
