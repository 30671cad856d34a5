/* Running a trace on one system. */
#ifndef BENCH_STUDY_REPLAY_H
#define BENCH_STUDY_REPLAY_H

#include "bench/study/system.h"
#include "bench/study/trace.h"

struct replay {
    const struct trace *trace;
    const struct system *system;
    const char *title;   /* for the progress line */
    double from, to;     /* the workload's progress before and after this replay */
    uint64_t free_bytes; /* the free space that the ballast leaves on the empty volume */
    uint32_t *sizes;     /* by file, zeroed at first; in the end 0 if the file is absent */
};

/* Formats and ages the image, and adds "samples" and "refused" to the figures. A file that is
 * refused for lack of space is deleted, and the rest of its steps left out. */
int replay_run(const struct replay *replay, const char *image, json_t *figures,
               struct supermini_error *err);

#endif
