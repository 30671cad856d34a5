#include "fs/volume/core/job.h"

#include "fs/base/arguments.h"

int job_check_flags(const struct job *job, struct supermini_error *err)
{
    return check_flags(job->flags, SUPERMINI_PRESERVE, err);
}

static bool has_lost_target(const struct job *job)
{
    return job->target && supermini_has_failed(job->target);
}

int job_blame(struct job *job, const char *path, struct supermini_error *err)
{
    if (path && !job->blamed)
        volume_blame(has_lost_target(job) ? job->target : job->volume, path, err);
    job->blamed = true;
    return -1;
}

int job_stop(struct job *job)
{
    job->stopped = true;
    return -1;
}

/* Whether the same failure awaits every other file. */
static bool is_general(const struct job *job, int code)
{
    return code == ENOSPC || code == EDQUOT || code == EROFS || code == ENOMEM ||
           supermini_has_failed(job->volume) || has_lost_target(job);
}

int job_absorb(struct job *job, int result, const char *path, struct supermini_error *err)
{
    if (result >= 0)
        return 0;
    job_blame(job, path, err);
    if (job->stopped || is_general(job, err->code) || !job->observer || !job->observer->problem)
        return job_stop(job);
    job->observer->problem(job->observer->context, err);
    job->troubled = true;
    job->blamed = false;
    return 0;
}

int job_advance(struct job *job, uint64_t files, uint64_t bytes, struct supermini_error *err)
{
    const struct supermini_observer *observer = job->observer;

    job->progress.files += files;
    job->progress.bytes += bytes;
    if (!observer || !observer->progress || observer->progress(observer->context, &job->progress))
        return 0;
    error_set(err, ECANCELED, "interrupted");
    job->blamed = true;
    return job_stop(job);
}

static int advance_by_bytes(void *job, uint64_t bytes, struct supermini_error *err)
{
    return job_advance(job, 0, bytes, err);
}

struct meter job_meter(struct job *job)
{
    return (struct meter){advance_by_bytes, job};
}

int job_result(const struct job *job, int result)
{
    return result < 0 ? -1 : job->troubled;
}
