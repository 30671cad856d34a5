/* A seeded series of operations that ages a volume. It depends only on its plan, so every system
 * gets the same trace. */
#ifndef BENCH_STUDY_TRACE_H
#define BENCH_STUDY_TRACE_H

#include "fs/base/array.h"

struct trace_plan {
    bool interleaved;    /* else each file is written whole, with no sync on the way */
    uint64_t live_bytes; /* the most that files take at a time, each in whole blocks */
    uint64_t written_bytes;
    uint64_t sync_bytes; /* written between two syncs */
    uint64_t largest_file;
    uint32_t samples;
    uint64_t seed;
};

enum step_kind {
    STEP_OPEN, /* creates the file the first time */
    STEP_APPEND,
    STEP_CLOSE,
    STEP_DELETE,
    STEP_SYNC,
    STEP_SAMPLE, /* always follows a sync */
};

struct step {
    enum step_kind kind;
    uint32_t file; /* numbered in the order of creation */
    uint32_t length;
};

struct trace {
    ARRAY(struct step) steps;
    uint32_t files;
    uint8_t *pool; /* each file's contents are a slice of these random bytes */
};

enum {
    TRACE_FOLDERS = 64
};

struct trace_path {
    char text[24];
};

/* Call trace_destroy either way. */
int trace_make(struct trace *trace, const struct trace_plan *plan, struct supermini_error *err);
void trace_destroy(struct trace *trace);

/* File n lies in folder n % TRACE_FOLDERS. */
struct trace_path trace_folder(uint32_t folder);
struct trace_path trace_path(uint32_t file);

const uint8_t *trace_contents(const struct trace *trace, uint32_t file);

#endif
