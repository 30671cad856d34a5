/* Moving several sources, as mv does. */
#include "fs/base/error.h"
#include "fs/volume/core/job.h"
#include "fs/volume/core/names.h"
#include "fs/volume/tree/targets.h"

static int move_one(struct job *job, struct targets *targets, const char *source,
                    struct supermini_error *err)
{
    AUTO_PLACE struct place from = {0};
    AUTO_PLACE struct place to = {0};

    if (job_advance(job, 1, 0, err) < 0 || volume_begin_change(job->volume, err) < 0 ||
        place_find(job->volume, source, KEEP_LINK, &from, err) < 0 ||
        name_check_removable(&from, err) < 0 || targets_next(targets, source, false, err) < 0)
        return -1;
    if (place_find(job->volume, targets->path.items, KEEP_LINK, &to, err) < 0)
        return job_blame(job, targets->path.items, err);
    if (to.inode && job->flags & SUPERMINI_KEEP_EXISTING)
        return 0;
    if (to.inode == from.inode)
        return fail(err, EINVAL, "the source and the destination are the same");
    if (path_check_not_linked(from.inode, to.inode, err) < 0)
        return -1;
    if (name_move(&from, &to, err) < 0)
        return job_blame(job, targets->path.items, err);
    /* A later source could lead through a directory's old name. A file's can only be given again,
     * which targets_next refuses. */
    return inode_is_directory(from.inode) ? inodes_finish_links(&job->volume->fs, err) : 0;
}

int supermini_move(struct supermini *volume, struct supermini_paths sources,
                   const char *destination, uint32_t flags,
                   const struct supermini_observer *observer, struct supermini_error *err)
{
    struct job job = {.volume = volume, .observer = observer, .flags = flags};
    struct targets targets;
    int result = targets_init_on(&targets, volume, destination, sources.count, err);

    for (size_t i = 0; result == 0 && i < sources.count; i++)
        result = job_absorb(&job, move_one(&job, &targets, sources.items[i], err), sources.items[i],
                            err);
    targets_release(&targets);
    if (inodes_finish_links(&volume->fs, result < 0 ? &(struct supermini_error){0} : err) < 0)
        return -1;
    return job_result(&job, result);
}
