#include "fs/device/nbd.h"

#include <libnbd.h>
#include <limits.h>
#include <string.h>
#include <sys/socket.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/device/location.h"
#include "fs/device/server.h"

enum {
    MAX_IN_FLIGHT = 64,
    HANDSHAKE_MILLISECONDS = 1000,
    MAX_TIMEOUT_FACTOR = 10
};

/* Each such amount of unflushed data adds one timeout to the wait: 4 MiB/s by default. */
#define BACKLOG_PER_TIMEOUT (256 * MIB)

/* What the protocol lets a client assume of a server that advertises no limits. */
#define DEFAULT_ALIGNMENT SECTOR_SIZE
#define DEFAULT_MAX_REQUEST (32 * MIB)

struct connection {
    struct transport transport;
    struct nbd_handle *nbd; /* NULL once lost */
    struct server server;
    char *anchored; /* the location to reconnect to, or NULL */
    int anchor;
    bool writable;
    bool can_flush;
    uint32_t write_flags;
    uint64_t backlog; /* bytes written since the last completed flush */
    bool is_flushing; /* nothing was written after the last flush request */
    char name[];
};

/* Closing the handle finishes every pending request, so no buffer stays lent to libnbd. */
static void connection_disconnect(struct transport *transport)
{
    struct connection *connection = (struct connection *)transport;

    if (connection->nbd)
        nbd_close(connection->nbd);
    connection->nbd = NULL;
    transport->lost = true;
}

static bool has_ended(const struct connection *connection)
{
    return nbd_aio_is_dead(connection->nbd) || nbd_aio_is_closed(connection->nbd);
}

/* Returns as nbd_poll does. A private server that is still running never times out: it can only be
 * waiting for a slow disk. */
static int await_server(const struct connection *connection, int64_t milliseconds)
{
    const int timeout = (int)min_u64((uint64_t)milliseconds, INT_MAX);
    int result;

    do
        result = nbd_poll(connection->nbd, timeout);
    while (result == 0 && server_is_running(&connection->server));
    return result;
}

/* A healthy server is silent while it flushes or zeroes, so the timeout grows with the backlog. */
static int64_t allowed_silence(const struct connection *connection)
{
    const uint64_t factor =
        min_u64(1 + connection->backlog / BACKLOG_PER_TIMEOUT, MAX_TIMEOUT_FACTOR);

    return connection->transport.timeout_ms * (int64_t)factor;
}

static void connection_poll(struct transport *transport, bool wait)
{
    const struct connection *connection = (struct connection *)transport;

    if (transport->lost)
        return;

    const int result =
        wait ? await_server(connection, allowed_silence(connection)) : nbd_poll(connection->nbd, 0);

    transport->went_silent = wait && result == 0;
    if (transport->went_silent)
        transport->why_lost = TRANSPORT_SILENT;
    if (result < 0 || transport->went_silent || has_ended(connection))
        connection_disconnect(transport);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libnbd fixes the signature */
static int record_result(void *request, int *error)
{
    ((struct request *)request)->error = *error;
    return 1;
}

/* libnbd calls this free callback on every path, unlike the completion callback. */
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

static void note_backlog(struct connection *connection, const struct request *request)
{
    if (connection->is_flushing && nbd_aio_in_flight(connection->nbd) == 0)
        connection->backlog = 0;
    if (request->kind == REQUEST_READ)
        return;
    connection->is_flushing = request->kind == REQUEST_FLUSH;
    connection->backlog += request->length;
}

static void connection_submit(struct transport *transport, struct request *request)
{
    struct connection *connection = (struct connection *)transport;

    while (!transport->lost && nbd_aio_in_flight(connection->nbd) >= MAX_IN_FLIGHT)
        connection_poll(transport, true);

    request->error = EIO; /* until the server answers */
    if (transport->lost) {
        request->pending = false;
        return;
    }
    note_backlog(connection, request);
    if (request->kind == REQUEST_FLUSH && !connection->can_flush) {
        request->error = 0;
        request->pending = false;
    } else {
        if (send_command(connection, request) < 0)
            request->pending = false;
        if (has_ended(connection))
            connection_disconnect(transport);
    }
}

static void connection_close(struct transport *transport)
{
    struct connection *connection = (struct connection *)transport;

    if (connection->nbd && nbd_aio_is_ready(connection->nbd) &&
        nbd_aio_disconnect(connection->nbd, 0) == 0)
        while (!has_ended(connection) && await_server(connection, HANDSHAKE_MILLISECONDS) > 0)
            continue;
    connection_disconnect(transport);
    server_reap(&connection->server);
    cleanup_close(&connection->anchor);
    free(connection->anchored);
    free(connection);
}

static const char *location_of(const struct connection *connection)
{
    return connection->anchored ? connection->anchored : connection->name;
}

static int fail_to_connect(const struct connection *connection, struct supermini_error *err)
{
    const int code = nbd_get_errno();
    const char *text = nbd_get_error();
    const char *after_function = text ? strstr(text, ": ") : NULL;

    if (server_explain(&connection->server, location_of(connection), err))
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
        nbd_aio_connect_uri(connection->nbd, location_of(connection)) < 0)
        return fail_to_connect(connection, err);
    return 0;
}

static int connect_to_path(struct connection *connection, struct supermini_error *err)
{
    const bool writable = connection->writable;

    if (access(location_of(connection), writable ? R_OK | W_OK : R_OK) < 0)
        return fail_errno(err, connection->name);

    const int socket = server_start(&connection->server, location_of(connection), writable, err);

    if (socket < 0)
        return -1;
    if (nbd_aio_connect_socket(connection->nbd, socket) < 0)
        return fail_to_connect(connection, err);
    return 0;
}

static int shake_hands(struct connection *connection, int64_t milliseconds,
                       struct supermini_error *err)
{
    while (nbd_aio_is_connecting(connection->nbd)) {
        const int result = await_server(connection, milliseconds);

        if (result < 0)
            break;
        if (result == 0)
            return fail_at(err, connection->name, ETIMEDOUT, "cannot connect: " TRANSPORT_SILENT);
    }
    return nbd_aio_is_ready(connection->nbd) ? 0 : fail_to_connect(connection, err);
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
    connection->write_flags =
        !connection->can_flush && nbd_can_fua(nbd) == 1 ? LIBNBD_CMD_FLAG_FUA : 0;
}

/* Only for Unix sockets: TCP tunes its own buffers, and stops doing so once they are set. */
static void widen_if_local(int fd)
{
    int domain = 0;
    socklen_t length = sizeof domain;

    if (getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &domain, &length) == 0 && domain == AF_UNIX)
        socket_widen(fd);
}

static int establish(struct connection *connection, int64_t milliseconds,
                     struct supermini_error *err)
{
    connection->nbd = nbd_create();
    if (!connection->nbd)
        return fail_to_connect(connection, err);
    /* The buffer of a failed read is never looked at, so libnbd need not clear each one. */
    nbd_set_pread_initialize(connection->nbd, false);
    if ((connection->transport.is_private ? connect_to_path(connection, err)
                                          : connect_to_uri(connection, err)) < 0 ||
        shake_hands(connection, milliseconds, err) < 0)
        return -1;
    if (connection->writable && nbd_is_read_only(connection->nbd) != 0)
        return fail_at(err, connection->name, EROFS, "the export is read-only");
    learn_limits(connection);
    widen_if_local(nbd_aio_get_fd(connection->nbd));
    return 0;
}

/* Whether requests that were built for the old connection's limits are valid on the new one. */
static bool limits_are_compatible(const struct transport *now, const struct transport *before)
{
    return now->size >= before->size && now->alignment <= before->alignment &&
           now->max_request >= min_u64(before->max_request, TRANSPORT_LONGEST_REQUEST) &&
           now->can_zero >= before->can_zero && now->can_trim >= before->can_trim;
}

static int connection_reconnect(struct transport *transport, int64_t milliseconds)
{
    struct connection *connection = (struct connection *)transport;
    const struct transport before = *transport;
    struct supermini_error ignored;

    server_reap(&connection->server);

    const bool is_back = establish(connection, milliseconds, &ignored) == 0;
    const bool suits = is_back && limits_are_compatible(transport, &before);

    *transport = before;
    transport->lost = !suits;
    if (is_back && !suits)
        transport->why_lost = "the server came back smaller, or with stricter limits";
    return suits ? 0 : -1;
}

static const struct transport_ops connection_ops = {
    .submit = connection_submit,
    .poll = connection_poll,
    .close = connection_close,
    .disconnect = connection_disconnect,
    .reconnect = connection_reconnect,
};

static int64_t timeout_ms_of(const struct supermini_options *options)
{
    const uint64_t silence = options->silence_seconds
                                 ? min_u64(options->silence_seconds, UINT32_MAX)
                                 : SUPERMINI_SILENCE_SECONDS;

    return (int64_t)(options->timeout_seconds ? options->timeout_seconds : silence) * 1000;
}

struct transport *transport_connect(const char *location, const struct supermini_options *options,
                                    struct supermini_error *err)
{
    const size_t name_size = strlen(location) + 1;
    struct connection *connection = allocated(calloc(1, sizeof *connection + name_size), err);

    if (!connection)
        return NULL;
    connection->transport.ops = &connection_ops;
    connection->transport.name = memcpy(connection->name, location, name_size);
    connection->transport.is_private = !location_is_uri(location);
    connection->transport.timeout_ms = timeout_ms_of(options);
    connection->transport.resumes = options->timeout_seconds > 0;
    connection->writable = options->writable;
    connection->anchor = -1;
    if (establish(connection, connection->transport.timeout_ms, err) < 0) {
        connection_close(&connection->transport);
        return NULL;
    }
    if (connection->transport.resumes)
        connection->anchored = location_anchor(location, &connection->anchor);
    return &connection->transport;
}
