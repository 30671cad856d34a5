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

struct exerciser_handle {
    struct supermini_file *file;    /* NULL if not open */
    struct supermini_node *unnamed; /* NULL unless the file has never had a name */
    int node;
};

struct exerciser {
    struct supermini *volume; /* the caller's to open and close */
    struct model model;
    struct random random;
    uint64_t largest_write;
    bool is_atomic;       /* it takes only steps that a power cut shows whole or not at all */
    enum variant variant; /* whose names and operations it keeps to */
    struct exerciser_handle handles[EXERCISER_HANDLES];

    uint64_t renames, refusals_for_space;
    uint64_t withdrawals;      /* retained names that it has restored or purged */
    bool touched[MODEL_NODES]; /* changed, or given or denied a name; the caller clears it */
};

void exerciser_init(struct exerciser *exerciser, uint64_t seed, uint64_t largest_write);
void exerciser_step(struct exerciser *exerciser);
void exerciser_close_files(struct exerciser *exerciser);

/* Takes so many steps on a closed volume, and syncs after some. It tolerates files of others. */
void exercise_disk(struct disk *disk, enum variant variant, uint64_t seed, int count,
                   uint64_t largest_write);

/* Whether the bytes are those of a single file, or zeros. */
bool has_one_owner(const struct contents *contents);

#endif
