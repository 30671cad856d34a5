/* The interface below the device: asynchronous requests that finish in any order. NBD is the only
 * real transport; the table of operations lets tests substitute their own. */
#ifndef DEVICE_TRANSPORT_H
#define DEVICE_TRANSPORT_H

#include "fs/supermini.h"

/* No read or write is longer than this, even if the server would accept it. */
#define TRANSPORT_LONGEST_REQUEST (UINT64_C(1) << 20)

#define TRANSPORT_SILENT "the server does not answer"

enum request_kind {
    REQUEST_READ,
    REQUEST_WRITE,
    REQUEST_ZERO,
    REQUEST_TRIM,
    REQUEST_FLUSH, /* covers the writes that finished before it was submitted */
};

/* The request and its buffer belong to the transport while `pending`. */
struct request {
    enum request_kind kind;
    uint64_t offset;
    uint64_t length;
    uint8_t *buffer;
    bool pending;
    int error; /* 0 or an errno value, once finished */
};

struct transport;

struct transport_ops {
    /* A request that cannot be sent finishes at once, with an error. */
    void (*submit)(struct transport *transport, struct request *request);
    /* Makes progress on pending requests. With `wait`, sleeps until something happens. */
    void (*poll)(struct transport *transport, bool wait);
    /* Abandons pending requests and frees the transport. */
    void (*close)(struct transport *transport);

    /* Fails the pending requests and sets `lost`. Needed only with `resumes`, as is reconnect. */
    void (*disconnect)(struct transport *transport);
    /* Tries once, within the given time, to reach the same device again. Returns 0 or -1. */
    int (*reconnect)(struct transport *transport, int64_t milliseconds);
};

struct transport {
    const struct transport_ops *ops;
    const char *name;     /* for messages */
    uint64_t size;        /* a multiple of the alignment */
    uint64_t alignment;   /* of offsets and lengths; a power of two */
    uint64_t max_request; /* for reads and writes; a power of two, at least the alignment */
    bool can_zero, can_trim;
    bool is_private;       /* our own server: it holds the lock, and answered writes survive it */
    bool claimed;          /* transport_claim has succeeded */
    uint64_t claim_offset; /* the offset that it used */
    int64_t timeout_ms;    /* so much silence counts as a lost connection */
    bool resumes;          /* the device should reconnect after a lost connection */
    bool went_silent;      /* the connection was lost by a timeout */
    bool lost;             /* no request can succeed any more */
    const char *why_lost;  /* may be NULL */
};

/* Submits `request` with the given contents. */
void transport_start(struct transport *transport, struct request *request, struct request contents);

/* Returns the request's error once it has finished. */
int transport_wait(struct transport *transport, struct request *request);

/* Starts the request and waits for it. */
int transport_perform(struct transport *transport, struct request *request);

/* Rewrites the bytes at an aligned offset unchanged, so that a single-writer server makes this
 * connection its writer. Returns the error of the last request, which it leaves in *request. */
int transport_claim(struct transport *transport, uint64_t offset, struct request *request);

/* Describes a failed request, naming the device. */
void transport_explain(const struct transport *transport, const struct request *request,
                       struct supermini_error *err);

#endif
