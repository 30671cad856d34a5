/* Timing a command up to the moment when its work is durable. */
#ifndef CLI_STOPWATCH_H
#define CLI_STOPWATCH_H

#include "fs/cli/command.h"

struct stopwatch {
    int64_t started;
};

enum timed_work {
    TOOK_WRITING,
    TOOK_REMOVING,
    TOOK_COPYING, /* reported on standard error, since the copy may be on standard output */
};

struct stopwatch stopwatch_start(void);

/* Syncs, and then prints what was done and how long it took. */
int stopwatch_report(struct stopwatch stopwatch, const struct call *call, enum timed_work work,
                     struct supermini_progress done, struct supermini_error *err);

#endif
