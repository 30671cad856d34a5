/* What the metadata on a device should look like, so that a writer who came by during a lost
 * connection is noticed. It keeps a hash of each piece that was read or written. */
#ifndef DEVICE_VERIFIER_H
#define DEVICE_VERIFIER_H

#include "fs/device/transport.h"

/* All zeros is empty. */
struct verifier {
    void *pieces; /* a tsearch tree, by offset */
    uint64_t count;
    uint64_t flushes;
    bool has_writer_id; /* one piece is changed by every writer, so it need not know all the others
                         */
    bool incomplete;    /* it has had to leave pieces out */
};

void verifier_note_read(struct verifier *verifier, uint64_t offset, const void *bytes,
                        uint64_t length);

/* Until the next flush, the earlier bytes are accepted too. */
void verifier_note_write(struct verifier *verifier, uint64_t offset, const void *bytes,
                         uint64_t length);

/* For a range that now holds something other than metadata. */
void verifier_forget(struct verifier *verifier, uint64_t offset, uint64_t length);

enum verdict {
    DEVICE_UNREADABLE,
    DEVICE_UNTOUCHED,
    DEVICE_CHANGED,
    DEVICE_UNKNOWN, /* without a stamp: too much was left out, or a commit was under way */
};

/* Reads every piece anew. */
enum verdict verifier_examine(const struct verifier *verifier, struct transport *transport);

void verifier_destroy(struct verifier *verifier);

#endif
