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
    bool is_cold;    /* the store is first dropped from the page cache */
    uint32_t copies; /* of the data, that it brings into the page cache */
};

struct need {
    const char *test, *reason_if_not;
};

struct competitor {
    const char *name;
    const char *variant_of; /* choosing that one chooses this one too; may be NULL */
    struct need needs[MOST_NEEDS];
    const char *prepare; /* makes an empty store; may be NULL */
    const char *input;   /* is brought into the page cache before each turn; may be NULL */
    const char *timed[MOST_PHASES];
    const char *verify;
    const char *undo;  /* the mount of a command that was stopped halfway; may be NULL */
    bool caches_twice; /* as an image and as its files */
};

struct contest {
    struct phase phases[MOST_PHASES + 1]; /* a NULL name ends them */
    const struct competitor *competitors; /* likewise */
    const char *reference;                /* the one that ratios refer to */
    /* Each store is made once and serves every round. It is verified in the last, cold, after the
     * first phase. Otherwise each round has a new store, which is verified after the last phase. */
    bool stores_last;
};

struct contest_terms {
    uint32_t rounds;
    const string_list *chosen; /* besides ext4 and the reference; empty for all */
    uint64_t cached_bytes;     /* the memory that one copy of the data takes */
};

/* Whether the name chooses any of its competitors. */
bool contest_has(const struct contest *contest, const char *name);

/* Returns an array with each competitor's timings, or the reason why it was skipped. Returns NULL
 * if a command fails, as one does that finds the wrong bytes. */
json_t *contest_run(const struct contest *contest, const struct contest_terms *terms,
                    struct supermini_error *err);

#endif
