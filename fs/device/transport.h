/* What the device needs from below: asynchronous requests that finish in any order. NBD is the
 * only transport of the product; the table lets a test stand in for it. */
#ifndef DEVICE_TRANSPORT_H
#define DEVICE_TRANSPORT_H

#include "fs/supermini.h"

/* No read or write is longer, whatever the server would take. */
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
    /* Moves pending requests along. With `wait`, sleeps until there is something to do. */
    void (*poll)(struct transport *transport, bool wait);
    /* Abandons pending requests and frees the transport. */
    void (*close)(struct transport *transport);

    /* The last two are needed only if it resumes. This one fails what is pending, and is lost. */
    void (*hang_up)(struct transport *transport);
    /* One try, within so many milliseconds, to reach the same device again. Returns 0 or -1. */
    int (*reconnect)(struct transport *transport, int64_t milliseconds);
};

struct transport {
    const struct transport_ops *ops;
    const char *name;     /* for messages */
    uint64_t size;        /* a multiple of the alignment */
    uint64_t alignment;   /* of offsets and lengths; a power of two */
    uint64_t max_request; /* for reads and writes; a power of two, at least the alignment */
    bool can_zero, can_trim;
    bool is_private;       /* our own server: it has the lock, and its answered writes outlive it */
    bool claimed;          /* transport_claim has succeeded */
    uint64_t claim_offset; /* where it did */
    int64_t patience;      /* milliseconds without an answer after which it is lost */
    bool resumes;          /* the device should outlast a lost connection */
    bool went_silent;      /* that is how it was lost */
    bool lost;             /* no request can succeed any more */
    const char *why_lost;  /* may be NULL */
};

/* Submits `request` with the given contents. */
void transport_start(struct transport *transport, struct request *request, struct request contents);

/* Returns the request's error once it has finished. */
int transport_wait(struct transport *transport, struct request *request);

/* Starts the request and waits for it. */
int transport_perform(struct transport *transport, struct request *request);

/* Writes the bytes at an aligned offset back as they are, so that a server that takes one writer
 * takes this one. Returns the error of the last request, which it leaves in *request. */
int transport_claim(struct transport *transport, uint64_t offset, struct request *request);

/* Describes a failed request, naming the device. */
void transport_explain(const struct transport *transport, const struct request *request,
                       struct supermini_error *err);

#endif
