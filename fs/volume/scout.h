/* The half of a walk that runs ahead: it yields a tree's nodes one step at a time. */
#ifndef VOLUME_SCOUT_H
#define VOLUME_SCOUT_H

#include "fs/base/number_map.h"
#include "fs/volume/walk.h"

/* A visit to come, or a failure in its place. */
struct step {
    enum visit_kind kind;
    struct node *node; /* NULL with a failure */
    char *name;        /* NULL on leaving, and for a failure in listing a directory */
    uint32_t depth;
    struct supermini_error *failure;
};

struct scout_level {
    struct node *directory;
    uint64_t cursor;
    uint64_t warmed; /* the subdirectories before this cursor are read already */
    bool finished;
};

struct scout {
    struct job *job;
    const struct walk_plan *plan;
    size_t next_path;
    ARRAY(struct scout_level) levels;
    uint64_t last_directory; /* where on the device it starts, or 0 */
    struct number_map seen;  /* the directories under the current path */
};

/* Returns 1 with a step, 0 at the end, or -1 without memory. */
int scout_next(struct scout *scout, struct step *step, struct supermini_error *err);

/* Gives up the directory it is in at `depth`; the steps that leave it still come. */
void scout_abandon(struct scout *scout, uint32_t depth);

void scout_release(struct scout *scout);
void step_release(struct step *step);

#endif
