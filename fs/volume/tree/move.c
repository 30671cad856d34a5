/* Moving several sources, as mv does. */
#include "fs/base/error.h"
#include "fs/vfs/commit.h"
#include "fs/volume/core/job.h"
#include "fs/volume/core/names.h"
#include "fs/volume/tree/targets.h"

static int move_one(struct job *job, struct targets *targets, const char *source,
                    struct supermini_error *err)
{
    AUTO_PLACE struct place from = {0};
    AUTO_PLACE struct place to = {0};

    if (job_advance(job, 1, 0, err) < 0 ||
        name_begin_change(job->volume, &job->who, source, &from, err) < 0 ||
        name_check_removable(&from, err) < 0 || targets_next(targets, source, false, err) < 0)
        return -1;
    if (place_find(job->volume, &job->who, targets->path.items, KEEP_LINK, &to, err) < 0)
        return job_blame(job, targets->path.items, err);
    if (to.inode && job->flags & SUPERMINI_KEEP_EXISTING)
        return 0;
    if (to.inode == from.inode)
        return fail(err, EINVAL, "the source and the destination are the same");
    if (path_check_not_linked(from.dentry, &to, err) < 0)
        return -1;
    if (name_move(&from, &to, err) < 0)
        return job_blame(job, targets->path.items, err);
    /* A later source could lead through a directory's old name, so that name goes at once. A file's
     * old name could only be given a second time, which targets_next refuses. */
    return inode_is_directory(from.inode) ? fs_finish_removals(&job->volume->fs, err) : 0;
}

int supermini_move(struct supermini *volume, struct supermini_paths sources,
                   const char *destination, uint32_t flags,
                   const struct supermini_observer *observer, struct supermini_error *err)
{
    struct job job = job_on(volume, flags, observer);
    struct targets targets;
    int result = targets_init_on(&targets, &job, volume, destination, sources.count, err);

    /* Without atomic commits a move takes two commits, which many moves can share. */
    volume->fs.batches_removals = true;

    for (size_t i = 0; result == 0 && i < sources.count; i++)
        result = job_absorb(&job, move_one(&job, &targets, sources.items[i], err), sources.items[i],
                            err);
    targets_release(&targets);
    volume->fs.batches_removals = false;
    if (fs_finish_removals(&volume->fs, result < 0 ? &(struct supermini_error){0} : err) < 0)
        return -1;
    return job_result(&job, result);
}
