/* Running a trace on one system. */
#ifndef BENCH_STUDY_REPLAY_H
#define BENCH_STUDY_REPLAY_H

#include "bench/study/system.h"
#include "bench/study/trace.h"

struct replay {
    const struct trace *trace;
    const struct system *system;
    const char *title;   /* for the progress line */
    double from, to;     /* likewise: the shares of the workload that are done before and after */
    uint64_t free_bytes; /* what the empty volume is left with */
    uint32_t *sizes;     /* by file, from zeros; in the end 0 unless the volume holds the file */
};

/* Formats and ages the image, and adds "samples" and "refused" to the figures. A file that is
 * refused for lack of space is deleted, and the rest of its steps left out. */
int replay_run(const struct replay *replay, const char *image, json_t *figures,
               struct supermini_error *err);

#endif
