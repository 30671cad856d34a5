/* Verification on reconnect: detects whether another writer changed the volume while the connection
 * was lost. It keeps a hash of each piece of metadata that was read or written. */
#ifndef DEVICE_VERIFIER_H
#define DEVICE_VERIFIER_H

#include "fs/device/transport.h"

/* A zeroed verifier is empty. */
struct verifier {
    void *pieces; /* a tsearch tree, by offset */
    uint64_t count;
    uint64_t flushes;
    bool has_writer_id; /* every writer changes one tracked piece, so others may be missing */
    bool incomplete;    /* some pieces are untracked, for lack of room or memory */
};

void verifier_note_read(struct verifier *verifier, uint64_t offset, const void *bytes,
                        uint64_t length);

/* Until the next flush, verification also accepts the range's previous contents. */
void verifier_note_write(struct verifier *verifier, uint64_t offset, const void *bytes,
                         uint64_t length);

/* Stops tracking a range that no longer holds metadata. */
void verifier_forget(struct verifier *verifier, uint64_t offset, uint64_t length);

enum verdict {
    DEVICE_UNREADABLE,
    DEVICE_UNTOUCHED,
    DEVICE_CHANGED,
    DEVICE_UNKNOWN, /* no writer id, and pieces are untracked or a commit was under way */
};

/* Rereads every piece, and compares it with its hash. */
enum verdict verifier_examine(const struct verifier *verifier, struct transport *transport);

void verifier_destroy(struct verifier *verifier);

#endif
