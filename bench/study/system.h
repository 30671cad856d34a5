/* A filesystem that can be aged. */
#ifndef BENCH_STUDY_SYSTEM_H
#define BENCH_STUDY_SYSTEM_H

#include "bench/study/census.h"
#include "fs/supermini.h"

struct system {
    const char *name;
    const struct driver *driver;
    const char *format;   /* NULL is the default */
    uint64_t most_blocks; /* the format's limit, which may force larger blocks; or 0 */
    enum supermini_policy policy;
    bool purges;
    bool is_defragmented; /* after the trace, to be measured once more */
};

union handle {
    struct supermini *volume;
    struct supermini_file *file;
    int fd; /* of a file, or of a volume's root */
};

/* Paths start at the volume's root. A refusal for lack of space has the code ENOSPC. */
struct driver {
    /* Shell commands, on the volume in $IMAGE. */
    const char *can_run, *reason_if_not;
    const char *read_listed; /* prints the files that its input names, each ended by a zero byte */
    const char *check;

    /* Formats the whole image. After success, `finish` is always called. */
    int (*start)(const struct system *system, const char *image, union handle *volume,
                 struct supermini_error *err);
    int (*finish)(union handle volume, struct supermini_error *err);

    /* The total of free bytes, however scattered. */
    int (*available)(union handle volume, uint64_t *bytes, struct supermini_error *err);

    /* Creates a file in the root that takes all but `left` bytes of the free space. */
    int (*add_ballast)(union handle volume, uint64_t left, struct supermini_error *err);

    int (*mkdir)(union handle volume, const char *path, struct supermini_error *err);
    int (*open)(union handle volume, const char *path, union handle *file,
                struct supermini_error *err);
    int (*append)(union handle file, const void *bytes, size_t length, struct supermini_error *err);
    int (*close)(union handle file, struct supermini_error *err);
    int (*unlink)(union handle volume, const char *path, struct supermini_error *err);
    int (*sync)(union handle volume, struct supermini_error *err);

    /* Adds the free runs, and the files in the trace's folders, to the census. */
    int (*count)(union handle volume, struct census *census, struct supermini_error *err);
};

/* The library, over a private nbdkit. */
extern const struct driver engine_driver;

/* System calls, on a loop device. */
extern const struct driver ext4_driver;

#endif
