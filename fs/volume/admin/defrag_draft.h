/* A volume's layout in memory, on which moves are tried out and recorded. */
#ifndef VOLUME_ADMIN_DEFRAG_DRAFT_H
#define VOLUME_ADMIN_DEFRAG_DRAFT_H

#include "fs/vfs/survey.h"

struct defrag_step {
    size_t owner;
    struct move move;
};

/* All zeros is empty. */
struct plan {
    ARRAY(struct defrag_step) steps;
    runs sources; /* what the steps read, in order: a run for each extent */
};

/* Once a file is joined, its first piece has all its blocks and its other pieces are empty. */
struct draft {
    struct survey *survey; /* has a pinned piece without an owner for all other blocks in use */
    struct plan *plan;
    struct bitmap taken; /* with the vacated blocks */
    struct run_index index;
    runs vacated; /* free only after a commit */
    uint64_t commits;
    uint64_t moved_blocks;
    uint64_t free_blocks;
};

/* Both the survey and the plan change with the draft. Destroy it whatever the result. */
int draft_start(struct draft *draft, const struct space *space, struct survey *survey,
                struct plan *plan, struct supermini_error *err);
void draft_destroy(struct draft *draft);

/* Whether the piece belongs to a fragmented file, and there are enough free blocks to copy that. */
bool draft_can_join(const struct draft *draft, size_t piece);

/* Moves a piece, or with `join` its whole file, to blocks that no piece has. Commits first if
 * they are not free yet. */
int draft_move(struct draft *draft, size_t piece, bool join, uint64_t start,
               struct supermini_error *err);

int draft_commit(struct draft *draft, struct supermini_error *err);

void plan_destroy(struct plan *plan);

#endif
