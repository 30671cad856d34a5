/* A walk's entries, gathered in memory so that they can be shown in order. */
#ifndef CLI_LISTING_H
#define CLI_LISTING_H

#include <jansson.h>

#include "fs/base/array.h"
#include "fs/cli/command.h"

struct item {
    char *name;   /* at the top, the path as it was given */
    char *target; /* of a symbolic link, if the plan asked for it */
    struct supermini_stat stat;
    struct supermini_time birth; /* if the plan asked for it and it is recorded; else 0 */
    bool is_measured;            /* the plan asked for its extents */
    ARRAY(struct item) children; /* sorted bytewise by name */
};

struct listing_plan {
    uint32_t max_depth;
    bool extents, targets, follow, as_owner; /* as in struct supermini_visitor */
    bool births;                             /* of the paths that were given */
    bool hidden; /* include hidden entries, and names that start with a dot */
};

static inline bool item_is_directory(const struct item *item)
{
    return item->stat.kind == SUPERMINI_DIRECTORY;
}

static inline bool item_has_birth(const struct item *item)
{
    return item->birth.seconds != 0 || item->birth.nanoseconds != 0;
}

struct position {
    const char *path;
    uint32_t depth; /* 0 for a path that was given */
    bool is_last;   /* among its siblings */
};

typedef void item_visitor(void *context, const struct item *item, const struct position *position);

/* Visits the call's paths, or the working directory, in the order given; each directory comes
 * before its entries. Returns as command.run does. */
int listing_show(const struct call *call, struct listing_plan plan, item_visitor *visit,
                 void *context, struct supermini_error *err);

const char *kind_name(enum supermini_kind kind);

/* The object has "blocks" and "extents" only if the plan asked for extents. */
json_t *item_to_json(const struct item *item, const char *path);

#endif
