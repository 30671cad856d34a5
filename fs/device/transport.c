#include "fs/device/transport.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

void transport_start(struct transport *transport, struct request *request, struct request contents)
{
    *request = contents;
    request->pending = true;
    transport->ops->submit(transport, request);
}

int transport_wait(struct transport *transport, struct request *request)
{
    while (request->pending)
        transport->ops->poll(transport, true);
    return request->error;
}

int transport_perform(struct transport *transport, struct request *request)
{
    transport_start(transport, request, *request);
    return transport_wait(transport, request);
}

int transport_claim(struct transport *transport, uint64_t offset, struct request *request)
{
    AUTO_FREE uint8_t *bytes = malloc(transport->alignment);

    *request = (struct request){.kind = REQUEST_READ,
                                .offset = offset,
                                .length = transport->alignment,
                                .buffer = bytes,
                                .error = ENOMEM};
    if (bytes && transport_perform(transport, request) == 0) {
        request->kind = REQUEST_WRITE;
        transport->claimed = transport_perform(transport, request) == 0;
        transport->claim_offset = offset;
    }
    request->buffer = NULL;
    return request->error;
}

static void explain_refusal(const struct request *request, struct supermini_error *err)
{
    static const char *const verbs[] = {
        [REQUEST_READ] = "read",
        [REQUEST_WRITE] = "write",
        [REQUEST_ZERO] = "zero",
        [REQUEST_TRIM] = "trim",
    };
    char action[96] = "cannot flush";

    if (request->kind != REQUEST_FLUSH)
        snprintf(action, sizeof action, "cannot %s %" PRIu64 " bytes at offset %" PRIu64,
                 verbs[request->kind], request->length, request->offset);
    error_set_code(err, request->error);
    error_prefix(err, action);
}

void transport_explain(const struct transport *transport, const struct request *request,
                       struct supermini_error *err)
{
    if (transport->lost)
        error_set(err, EIO, "%s",
                  transport->why_lost ? transport->why_lost : "lost the connection to the server");
    /* NBD has no error for "busy"; our plugin turns a second writer away with EPERM. */
    else if (request->error == EPERM && request->kind != REQUEST_READ)
        error_set(err, EBUSY, "in use by another writer, or write-protected by the server");
    else
        explain_refusal(request, err);
    error_prefix(err, transport->name);
}
