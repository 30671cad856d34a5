#include "fs/device/resume.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/base/array.h"
#include "fs/base/clock.h"
#include "fs/base/numbers.h"

/* A full replay log forces a flush, which bounds both memory and the time to replay it. */
#define MAX_LOG_BYTES (64 * MIB)
#define MAX_LOG_WRITES 4096

#define RETRY_MICROSECONDS 100000

struct resumer {
    struct transport transport;
    struct transport *link;
    const struct verifier *verifier;
    ARRAY(struct request *) sent; /* submitted, and not yet reaped */
    ARRAY(struct request) log;    /* the unflushed writes and zeros, in order */
    ARRAY(uint8_t) log_bytes;     /* the data of those writes, concatenated */
    int64_t deadline;             /* for reconnecting; reset to 0 when a request is answered */
};

/* A server that is told to stop refuses all requests until its clients have left. */
static bool is_cut_off(const struct resumer *resumer, const struct request *request)
{
    return request->error == ESHUTDOWN || (request->error && resumer->link->lost);
}

/* Removes the answered requests from `sent`. Returns whether the connection still works. */
static bool reap_answers(struct resumer *resumer)
{
    bool works = !resumer->link->lost;

    for (size_t i = resumer->sent.count; i-- > 0;) {
        const struct request *request = resumer->sent.items[i];

        if (request->pending)
            continue;
        if (is_cut_off(resumer, request)) {
            works = false;
            continue;
        }
        if (request->kind == REQUEST_FLUSH && !request->error)
            resumer->log.count = resumer->log_bytes.count = 0;
        resumer->deadline = 0;
        resumer->sent.items[i] = resumer->sent.items[--resumer->sent.count];
    }
    return works;
}

/* Resends the logged writes one at a time, since they may overlap. */
static bool replay(struct resumer *resumer)
{
    size_t at = 0;

    for (size_t i = 0; i < resumer->log.count; i++) {
        struct request request = resumer->log.items[i];

        if (request.kind == REQUEST_WRITE) {
            request.buffer = resumer->log_bytes.items + at;
            at += request.length;
        }
        if (transport_perform(resumer->link, &request) != 0)
            return false;
    }
    return true;
}

static void give_up(struct resumer *resumer, const char *reason)
{
    resumer->link->ops->disconnect(resumer->link);
    for (size_t i = 0; i < resumer->sent.count; i++)
        resumer->sent.items[i]->error = EIO;
    resumer->sent.count = 0;
    resumer->transport.lost = true;
    resumer->transport.why_lost = reason;
}

/* Reconnects, verifies and replays. Returns success, and gives up if no retry could succeed. */
static bool try_to_resume(struct resumer *resumer, int64_t milliseconds)
{
    struct transport *link = resumer->link;
    struct request claim = {0};

    if (link->ops->reconnect(link, milliseconds) < 0)
        return false;

    const enum verdict verdict = verifier_examine(resumer->verifier, link);

    if (verdict == DEVICE_CHANGED)
        give_up(resumer, "the volume was changed while the server was away");
    if (verdict == DEVICE_UNKNOWN)
        give_up(resumer, "cannot tell whether the volume was changed while the server was away");
    if (verdict != DEVICE_UNTOUCHED)
        return false;
    /* The other writer may be our own old connection, which the server has yet to drop. */
    if (resumer->transport.claimed &&
        transport_claim(link, resumer->transport.claim_offset, &claim) == EPERM)
        link->why_lost =
            "another writer has taken the volume, or the server still holds our old connection";
    return !claim.error && replay(resumer);
}

static void resume(struct resumer *resumer)
{
    struct transport *link = resumer->link;

    link->why_lost = NULL;
    if (!resumer->deadline)
        resumer->deadline = clock_milliseconds() + link->timeout_ms;
    for (bool resumed = false; !resumed && !resumer->transport.lost;) {
        const int64_t left = resumer->deadline - clock_milliseconds();

        link->ops->disconnect(link);
        if (link->went_silent)
            give_up(resumer, TRANSPORT_SILENT);
        else if (left <= 0)
            give_up(resumer,
                    link->why_lost ? link->why_lost : "the server did not come back in time");
        else if (!(resumed = try_to_resume(resumer, left)))
            usleep(RETRY_MICROSECONDS);
    }
    /* Keep the deadline while requests are outstanding, in case one kills the server each time. */
    if (resumer->sent.count == 0)
        resumer->deadline = 0;
    for (size_t i = 0; i < resumer->sent.count; i++)
        transport_start(link, resumer->sent.items[i], *resumer->sent.items[i]);
}

/* Runs before callers look at their requests, so they never see one fail from a disconnect. */
static void keep_connected(struct resumer *resumer)
{
    while (!resumer->transport.lost && !reap_answers(resumer))
        resume(resumer);
}

static void resumer_poll(struct transport *transport, bool wait)
{
    struct resumer *resumer = (struct resumer *)transport;

    resumer->link->ops->poll(resumer->link, wait);
    keep_connected(resumer);
}

/* Returns an errno value. */
static int empty_log(struct resumer *resumer)
{
    while (resumer->sent.count > 0)
        resumer_poll(&resumer->transport, true);
    return transport_perform(&resumer->transport, &(struct request){.kind = REQUEST_FLUSH});
}

/* Returns an errno value. */
static int add_to_log(struct resumer *resumer, const struct request *request)
{
    const uint64_t length = request->kind == REQUEST_WRITE ? request->length : 0;
    const bool is_full =
        resumer->log.count == MAX_LOG_WRITES || resumer->log_bytes.count + length > MAX_LOG_BYTES;
    const int error = is_full ? empty_log(resumer) : 0;
    struct supermini_error ignored;

    if (error)
        return error;
    if (array_reserve(&resumer->log_bytes, MAX_LOG_BYTES, &ignored) < 0 ||
        array_push(&resumer->log, *request, &ignored) < 0)
        return ENOMEM;
    if (length > 0)
        memcpy(resumer->log_bytes.items + resumer->log_bytes.count, request->buffer, length);
    resumer->log_bytes.count += length;
    return 0;
}

static void resumer_submit(struct transport *transport, struct request *request)
{
    struct resumer *resumer = (struct resumer *)transport;
    const bool needs_copy = !resumer->link->is_private &&
                            (request->kind == REQUEST_WRITE || request->kind == REQUEST_ZERO);
    struct supermini_error ignored;

    request->error = needs_copy ? add_to_log(resumer, request) : 0;
    if (transport->lost)
        request->error = EIO;
    if (!request->error && array_push(&resumer->sent, request, &ignored) < 0)
        request->error = ENOMEM;
    if (request->error) {
        request->pending = false;
        return;
    }
    resumer->link->ops->submit(resumer->link, request);
    keep_connected(resumer);
}

static void resumer_close(struct transport *transport)
{
    struct resumer *resumer = (struct resumer *)transport;

    resumer->link->ops->close(resumer->link);
    free(resumer->log_bytes.items);
    free(resumer->log.items);
    free(resumer->sent.items);
    free(resumer);
}

struct transport *transport_resuming(struct transport *link, const struct verifier *verifier)
{
    static const struct transport_ops ops = {
        .submit = resumer_submit, .poll = resumer_poll, .close = resumer_close};
    struct resumer *resumer = malloc(sizeof *resumer);

    if (!resumer)
        return NULL;
    *resumer = (struct resumer){.transport = *link, .link = link, .verifier = verifier};
    resumer->transport.ops = &ops;
    return &resumer->transport;
}
