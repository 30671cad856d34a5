/* A job is work on many files. It counts progress, and decides which failures end it. */
#ifndef VOLUME_CORE_JOB_H
#define VOLUME_CORE_JOB_H

#include "fs/vfs/mover.h"
#include "fs/volume/core/volume.h"

struct job {
    struct supermini *volume;
    struct credentials who;
    struct supermini *target;                  /* of a copy, where it may be another; else NULL */
    const struct supermini_observer *observer; /* may be NULL */
    uint32_t flags;
    struct supermini_progress progress;
    bool troubled; /* a problem was reported */
    bool blamed;   /* the error at hand names its path already */
    bool stopped;
};

static inline struct job job_on(struct supermini *volume, uint32_t flags,
                                const struct supermini_observer *observer)
{
    return (struct job){
        .volume = volume, .who = volume->caller, .observer = observer, .flags = flags};
}

/* Refuses flags that are not of enum supermini_work_flag. */
int job_check_flags(const struct job *job, struct supermini_error *err);

/* Names the path in *err, unless it is NULL or one is named already, and gives -1. */
int job_blame(struct job *job, const char *path, struct supermini_error *err);

/* Takes the result of work on one path. Reports a failure and returns 0 if the job can go on. */
int job_absorb(struct job *job, int result, const char *path, struct supermini_error *err);

/* Makes the error at hand end the job, and gives -1. */
int job_stop(struct job *job);

/* Counts progress. Fails if the observer cancels the job. */
int job_advance(struct job *job, uint64_t files, uint64_t bytes, struct supermini_error *err);

/* Has a format count its progress with job_advance. */
struct meter job_meter(struct job *job);

/* The job's result as the public interface gives it. */
int job_result(const struct job *job, int result);

#endif
