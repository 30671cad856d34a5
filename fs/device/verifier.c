#include "fs/device/verifier.h"

#include <search.h>
#include <stdlib.h>
#include <xxhash.h>

#include "fs/device/hints.h"
#include "fs/device/reader.h"

#define MAX_PIECES (UINT64_C(1) << 18)
#define PIECES_PER_BATCH (DEVICE_READ_AHEAD / DEVICE_MERGE_GAP / 2)
#define ANY_BYTES UINT64_C(0)

/* A tracked range of metadata. It lies within one sector, so a write changes it atomically. */
struct piece {
    uint64_t start, end;
    uint64_t hash;
    uint64_t earlier_hash; /* also valid while `flushes` equals the verifier's count */
    uint64_t flushes;
};

/* Pieces that overlap compare equal. */
static int compare_pieces(const void *left, const void *right)
{
    const struct piece *a = left;
    const struct piece *b = right;

    return (a->start >= b->end) - (b->start >= a->end);
}

static uint64_t hash_of(const void *bytes, uint64_t length)
{
    return XXH3_64bits(bytes, length) | 1;
}

static struct piece *find_overlap(const struct verifier *verifier, uint64_t start, uint64_t end)
{
    struct piece *const *found =
        tfind(&(struct piece){.start = start, .end = end}, &verifier->pieces, compare_pieces);

    return found ? *found : NULL;
}

void verifier_forget(struct verifier *verifier, uint64_t offset, uint64_t length)
{
    for (struct piece *piece;
         length && (piece = find_overlap(verifier, offset, offset + length));) {
        tdelete(piece, &verifier->pieces, compare_pieces);
        free(piece);
        verifier->count--;
    }
}

static void add(struct verifier *verifier, struct piece contents)
{
    verifier_forget(verifier, contents.start, contents.end - contents.start);

    struct piece *piece = verifier->count < MAX_PIECES ? malloc(sizeof *piece) : NULL;

    if (piece)
        *piece = contents;
    if (piece && tsearch(piece, &verifier->pieces, compare_pieces)) {
        verifier->count++;
    } else {
        free(piece);
        verifier->incomplete = true;
    }
}

static uint64_t piece_end(uint64_t start, uint64_t limit)
{
    return min_u64(round_down(start, SECTOR_SIZE) + SECTOR_SIZE, limit);
}

void verifier_note_read(struct verifier *verifier, uint64_t offset, const void *bytes,
                        uint64_t length)
{
    for (uint64_t start = offset, end; start < offset + length; start = end) {
        end = piece_end(start, offset + length);

        const struct piece *known = find_overlap(verifier, start, end);
        const uint64_t hash = hash_of((const uint8_t *)bytes + (start - offset), end - start);

        if (!known || known->end - known->start < end - start)
            add(verifier, (struct piece){start, end, hash, hash, verifier->flushes});
    }
}

static bool is_in_doubt(const struct verifier *verifier, const struct piece *piece)
{
    return piece->flushes == verifier->flushes && piece->earlier_hash != piece->hash;
}

static void rewrite(const struct verifier *verifier, struct piece *piece, uint64_t hash)
{
    piece->earlier_hash = is_in_doubt(verifier, piece) ? ANY_BYTES : piece->hash;
    piece->hash = hash;
    piece->flushes = verifier->flushes;
}

void verifier_note_write(struct verifier *verifier, uint64_t offset, const void *bytes,
                         uint64_t length)
{
    for (uint64_t start = offset, end; start < offset + length; start = end) {
        end = piece_end(start, offset + length);

        struct piece *known = find_overlap(verifier, start, end);
        const uint64_t hash = hash_of((const uint8_t *)bytes + (start - offset), end - start);

        if (known && known->start == start && known->end == end)
            rewrite(verifier, known, hash);
        else
            add(verifier, (struct piece){start, end, hash, ANY_BYTES, verifier->flushes});
    }
}

/* Pieces are read in batches, so that each batch costs one round trip to the server. */
struct verification {
    const struct verifier *verifier;
    struct reader reader;
    const struct piece *batch[PIECES_PER_BATCH];
    size_t count;
    enum verdict result;
};

static enum verdict verify_piece(struct verification *verification, const struct piece *piece)
{
    struct supermini_error ignored;
    uint8_t bytes[SECTOR_SIZE];
    void *cursor = bytes;

    for (uint64_t offset = piece->start; offset < piece->end;) {
        const int64_t got = reader_read(&verification->reader, offset, piece->end - offset,
                                        sink_to_memory(&cursor), &ignored);

        if (got < 0)
            return DEVICE_UNREADABLE;
        offset += (uint64_t)got;
    }

    const uint64_t hash = hash_of(bytes, piece->end - piece->start);
    const bool in_doubt = is_in_doubt(verification->verifier, piece);

    if (in_doubt && (piece->earlier_hash == ANY_BYTES || piece->earlier_hash == hash))
        return DEVICE_UNTOUCHED;
    if (hash != piece->hash)
        return DEVICE_CHANGED;
    /* An unflushed write that has arrived proves nothing: another writer would have allocated the
     * same free blocks, and written the very same bitmap. */
    return in_doubt && !verification->verifier->has_writer_id ? DEVICE_UNKNOWN : DEVICE_UNTOUCHED;
}

static void finish_batch(struct verification *verification)
{
    for (size_t i = 0; i < verification->count && verification->result == DEVICE_UNTOUCHED; i++)
        verification->result = verify_piece(verification, verification->batch[i]);
    verification->count = 0;
    reader_forget(&verification->reader, 0, UINT64_MAX);
}

static void add_to_batch(const void *tree_node, VISIT order, void *context)
{
    const struct piece *piece = *(const struct piece *const *)tree_node;
    struct verification *verification = context;

    if ((order != postorder && order != leaf) || verification->result != DEVICE_UNTOUCHED)
        return;
    reader_hint(&verification->reader, piece->start, piece->end - piece->start);
    verification->batch[verification->count++] = piece;
    if (verification->count == PIECES_PER_BATCH)
        finish_batch(verification);
}

enum verdict verifier_examine(const struct verifier *verifier, struct transport *transport)
{
    struct verification verification = {.verifier = verifier, .result = DEVICE_UNTOUCHED};

    if (verifier->incomplete && !verifier->has_writer_id)
        return DEVICE_UNKNOWN;
    reader_init(&verification.reader, transport, NULL,
                min_u64(TRANSPORT_LONGEST_REQUEST, transport->max_request));
    twalk_r(verifier->pieces, add_to_batch, &verification);
    finish_batch(&verification);
    reader_destroy(&verification.reader);
    return verification.result;
}

void verifier_destroy(struct verifier *verifier)
{
    tdestroy(verifier->pieces, free);
    *verifier = (struct verifier){0};
}
