/* What the metadata on a device should look like, so that a writer who came by during a lost
 * connection is noticed. It keeps a hash of each piece that was read or written. */
#ifndef DEVICE_WITNESS_H
#define DEVICE_WITNESS_H

#include "fs/device/transport.h"

/* All zeros is empty. */
struct witness {
    void *pieces; /* a tsearch tree, by offset */
    uint64_t count;
    uint64_t flushes;
    bool has_stamp;  /* one piece is changed by every writer, so it need not know all the others */
    bool incomplete; /* it has had to leave pieces out */
};

void witness_note_read(struct witness *witness, uint64_t offset, const void *bytes,
                       uint64_t length);

/* Until the next flush, the earlier bytes are accepted too. */
void witness_note_write(struct witness *witness, uint64_t offset, const void *bytes,
                        uint64_t length);

/* For a range that now holds something other than metadata. */
void witness_forget(struct witness *witness, uint64_t offset, uint64_t length);

enum testimony {
    DEVICE_UNREADABLE,
    DEVICE_UNTOUCHED,
    DEVICE_CHANGED,
    DEVICE_UNKNOWN, /* without a stamp: too much was left out, or a commit was under way */
};

/* Reads every piece anew. */
enum testimony witness_examine(const struct witness *witness, struct transport *transport);

void witness_destroy(struct witness *witness);

#endif
