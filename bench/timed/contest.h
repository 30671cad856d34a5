/* Timing competitors in alternating rounds. A competitor is a set of shell commands, which run in
 * the scratch folder. It keeps its data in `store` and copies it back to `out`. */
#ifndef BENCH_TIMED_CONTEST_H
#define BENCH_TIMED_CONTEST_H

#include <jansson.h>

#include "fs/base/string_list.h"

enum {
    MOST_PHASES = 4,
    MOST_NEEDS = 8,
};

struct phase {
    const char *name;
    bool is_cold;    /* the store is dropped from the page cache first */
    uint32_t copies; /* how many copies of the data the phase brings into the cache */
};

struct need {
    const char *test, *reason_if_not;
};

struct competitor {
    const char *name;
    const char *variant_of; /* a group name that also selects this competitor, or NULL */
    struct need needs[MOST_NEEDS];
    const char *prepare; /* makes an empty store; may be NULL */
    const char *input;   /* is brought into the page cache before each turn; may be NULL */
    const char *timed[MOST_PHASES];
    const char *verify;
    const char *undo;  /* cleans up the mount of an interrupted command; may be NULL */
    bool caches_twice; /* the data is cached both as an image and as files */
};

struct contest {
    struct phase phases[MOST_PHASES + 1]; /* a NULL name ends them */
    const struct competitor *competitors; /* likewise */
    const char *reference;                /* the competitor that ratios are relative to */
    /* If set, each store is reused, and is verified cold after the first phase of the last round.
     * Otherwise each round has a new store, which is verified after the last phase. */
    bool stores_last;
};

struct contest_terms {
    uint32_t rounds;
    const string_list *chosen; /* besides ext4 and the reference; empty for all */
    uint64_t cached_bytes;     /* the memory that one copy of the data takes */
};

/* Whether the name selects any of the contest's competitors. */
bool contest_has(const struct contest *contest, const char *name);

/* Returns an array with each competitor's timings, or the reason why it was skipped. Returns NULL
 * if any command fails, including one that verifies the data. */
json_t *contest_run(const struct contest *contest, const struct contest_terms *terms,
                    struct supermini_error *err);

#endif
