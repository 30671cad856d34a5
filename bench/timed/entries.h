/* The driver of the metadata workloads: one step on many empty files of one directory, either by
 * system calls or through the library. */
#ifndef BENCH_TIMED_ENTRIES_H
#define BENCH_TIMED_ENTRIES_H

#include "bench/timed/back_end.h"
#include "fs/base/numbers.h"

/* A generous estimate of an entry's size on a volume, where even an empty file has a block. */
#define ENTRY_ROOM (5 * KIB)

enum entries_step {
    ENTRIES_CREATE,
    ENTRIES_STAT, /* by name, shuffled */
    ENTRIES_LIST,
    ENTRIES_DELETE,
};

struct entries {
    const struct back_end *back_end;
    const char *store;
    uint32_t count;
    uint64_t seed;
};

/* The step is durable on return. It fails if it does not find what ENTRIES_CREATE made. */
int entries_run(const struct entries *entries, enum entries_step step, struct supermini_error *err);

/* `supermini-bench entries`, which runs one step as a process, so that it can be timed. */
int entries_main(int argc, char **argv);

#endif
