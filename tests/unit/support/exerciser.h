/* Applies random operations to a volume and to the model, and fails the test when they disagree.
 * An operation may run out of space; the volume must then be as it was.
 *
 * Every byte at an even offset is its file's mark, which shows whose data a file holds. */
#ifndef SUPPORT_EXERCISER_H
#define SUPPORT_EXERCISER_H

#include "tests/unit/support/model.h"
#include "tests/unit/support/volumes.h"

enum {
    EXERCISER_HANDLES = 6
};

struct exerciser {
    struct supermini *volume; /* the caller's to open and close */
    struct model model;
    struct random random;
    uint64_t largest_write;
    bool never_overwrites;
    enum variant variant; /* whose limits the names keep to */
    struct {
        struct supermini_file *file; /* NULL if not open */
        int node;
    } handles[EXERCISER_HANDLES];

    uint64_t renames, refusals_for_space;
    bool touched[MODEL_NODES]; /* created, written, truncated or removed; the caller clears it */
};

void exerciser_init(struct exerciser *exerciser, uint64_t seed, uint64_t largest_write);
void exerciser_step(struct exerciser *exerciser);
void exerciser_close_files(struct exerciser *exerciser);

/* Whether the bytes are those of a single file, or zeros. */
bool has_one_owner(const uint8_t *bytes, uint64_t size);

#endif
