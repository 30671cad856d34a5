/* The competitors, as shell commands. They run in the scratch folder, where the workload has left
 * `input`, `list` and `stream`; $BYTES is the stream's length and $IMAGE_SIZE that of every image.
 * Each keeps its data in `store`, and copies it back to `out`; a mount is on `mnt`. */
#ifndef BENCH_COMPETITOR_H
#define BENCH_COMPETITOR_H

enum phase {
    PHASE_WRITE, /* from the page cache into the store, until it is durable */
    PHASE_READ,  /* from a cold store to nowhere */
    PHASE_GET,   /* from a cold store to the host's files, until they are durable */
    PHASE_COUNT,
};

extern const char *const phase_names[PHASE_COUNT];

struct competitor {
    const char *name; /* NULL ends the list */
    const char *can_run, *reason_if_not;
    const char *prepare; /* not timed */
    const char *timed[PHASE_COUNT];
    const char *verify;
};

/* The first is the one that ratios refer to. */
extern const struct competitor competitors[];

/* NULL if there is none. */
const struct competitor *competitor_named(const char *name);

/* Undoes the mount of one that was stopped halfway. */
extern const char competitors_clean_up[];

#endif
