/* Removing files and trees. */
#include "fs/base/error.h"
#include "fs/volume/core/names.h"
#include "fs/volume/trash/eviction.h"
#include "fs/volume/tree/walk.h"

struct remover {
    struct job job;
    uint64_t first_ids[SUPERMINI_DEPTH_MAX + 2]; /* by depth, the next id on entering a directory */
};

/* The walk runs ahead, so an earlier path may have taken this one away since. */
static int check_still_there(const struct job *job, const struct visit *visit,
                             struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (place_find(job->volume, &job->who, visit->path, KEEP_LINK, &place, err) == 0 &&
        name_check_removable(&place, err) == 0)
        return 0;
    return err->code == ENOENT && job->flags & SUPERMINI_IGNORE_MISSING ? WALK_SKIP : -1;
}

static int remove_name(const struct remover *remover, const struct visit *visit,
                       struct supermini_error *err)
{
    const struct job *job = &remover->job;
    const struct removal removal = {.who = &job->who,
                                    .purge = job->flags & SUPERMINI_PURGE,
                                    .within_tree = visit->depth > 0,
                                    .first_id = remover->first_ids[visit->depth],
                                    .tree_id = remover->first_ids[0]};

    if (volume_begin_change(job->volume, err) < 0)
        return -1;
    if (!removal.purge)
        eviction_spare_tree(job->volume, removal.tree_id);

    const int result = name_remove(visit->dentry, &removal, err);

    eviction_spare_none(job->volume);
    return result;
}

static int remove_visited(void *context, const struct visit *visit, struct supermini_error *err)
{
    struct remover *remover = context;
    const struct job *job = &remover->job;

    if (visit->depth == 0 && visit->kind != VISIT_LEAVE) {
        const int result = check_still_there(job, visit, err);

        if (result != 0)
            return result;
    }
    /* Likewise for what an earlier path has taken out of this tree. */
    if (dentry_is_deleted(visit->dentry))
        return WALK_SKIP;
    if (visit->kind == VISIT_ENTER && !(job->flags & SUPERMINI_RECURSIVE))
        return fail_code(err, EISDIR);
    if (visit->kind != VISIT_LEAVE)
        remover->first_ids[visit->depth] = job->volume->fs.retention.next_id;
    return visit->kind == VISIT_ENTER ? 0 : remove_name(remover, visit, err);
}

int supermini_remove(struct supermini *volume, struct supermini_paths paths, uint32_t flags,
                     const struct supermini_observer *observer, struct supermini_error *err)
{
    struct remover remover = {.job = job_on(volume, flags, observer)};
    const struct walk_plan plan = {.paths = paths,
                                   .max_depth = flags & SUPERMINI_RECURSIVE ? UINT32_MAX : 0,
                                   .reads = fs_has(&volume->fs, FS_CAP_TRASH) &&
                                                    !(flags & SUPERMINI_PURGE)
                                                ? WALK_READS_LAYOUT
                                                : WALK_READS_NOTHING,
                                   .visit = remove_visited,
                                   .context = &remover};

    return job_check_flags(&remover.job, err) < 0 || volume_begin_change(volume, err) < 0
               ? -1
               : job_result(&remover.job, walk(&remover.job, &plan, err));
}
