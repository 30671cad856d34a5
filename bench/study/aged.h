/* Aged volumes in the current directory: timing cold reads of their files, and checking them. */
#ifndef BENCH_STUDY_AGED_H
#define BENCH_STUDY_AGED_H

#include "bench/study/system.h"
#include "bench/study/trace.h"

struct aged {
    const char *name; /* of the system */
    char image[32];
    const struct driver *driver;
    uint32_t *sizes; /* indexed by the trace's file number; 0 if the file is absent */
    json_t *figures;
};

/* Stores a copy of `source` as the image, and beside it the list of its files. */
int aged_store(const struct aged *aged, const char *source, const struct trace *trace,
               struct supermini_error *err);

/* Defragments a supermini volume, updates the sample in its figures, and adds "seconds". */
int aged_defragment(const struct aged *aged, struct supermini_error *err);

/* Adds one run to "cold_read" in the figures. */
int aged_time_read(const struct aged *aged, struct supermini_error *err);

/* Fails unless the volume is sound, and the timed command gives the bytes that were written. */
int aged_verify(const struct aged *aged, const struct trace *trace, struct supermini_error *err);

#endif
