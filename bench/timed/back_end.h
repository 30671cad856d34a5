/* One interface to a directory on the host or on a volume, for the metadata workloads. */
#ifndef BENCH_TIMED_BACK_END_H
#define BENCH_TIMED_BACK_END_H

#include <dirent.h>

#include "fs/supermini.h"

/* The directory's name in its store. */
#define ENTRIES_DIRECTORY "entries"

union directory {
    DIR *host;
    struct {
        struct supermini *volume;
        struct supermini_node *node;
    };
};

struct name_visitor {
    int (*visit)(void *context, const char *name, struct supermini_error *err);
    void *context;
};

struct back_end {
    const char *name;
    int (*open)(union directory *directory, const char *store, bool writable,
                struct supermini_error *err);
    int (*create)(union directory directory, const char *name, struct supermini_error *err);
    /* Fails unless the name is an empty regular file. */
    int (*stat)(union directory directory, const char *name, struct supermini_error *err);
    int (*list)(union directory directory, struct name_visitor visitor,
                struct supermini_error *err);
    int (*remove)(union directory directory, const char *name, struct supermini_error *err);
    /* Makes every change durable. It releases the directory whatever the result. */
    int (*close)(union directory directory, struct supermini_error *err);
};

extern const struct back_end host_back_end, volume_back_end;

#endif
