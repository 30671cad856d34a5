/* Removing files and trees. */
#include "fs/base/error.h"
#include "fs/volume/names.h"
#include "fs/volume/walk.h"

/* The walk runs ahead, so an earlier path may have taken this one away since. */
static int check_still_there(const struct job *job, const struct visit *visit,
                             struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (place_find(job->volume, visit->path, &place, err) == 0 &&
        name_check_removable(&place, err) == 0)
        return 0;
    return err->code == ENOENT && job->flags & SUPERMINI_IGNORE_MISSING ? WALK_SKIP : -1;
}

static int remove_visited(void *context, const struct visit *visit, struct supermini_error *err)
{
    const struct job *job = context;

    if (visit->depth == 0 && visit->kind != VISIT_LEAVE) {
        const int result = check_still_there(job, visit, err);

        if (result != 0)
            return result;
    }
    if (!node_has_name(visit->node))
        return WALK_SKIP;
    if (visit->kind == VISIT_ENTER)
        return job->flags & SUPERMINI_RECURSIVE ? 0 : fail_code(err, EISDIR);
    if (volume_begin_change(job->volume, err) < 0)
        return -1;
    return name_remove(visit->node, err);
}

int supermini_remove(struct supermini *volume, struct supermini_paths paths, uint32_t flags,
                     const struct supermini_observer *observer, struct supermini_error *err)
{
    struct job job = {.volume = volume, .observer = observer, .flags = flags};
    const struct walk_plan plan = {.paths = paths,
                                   .max_depth = flags & SUPERMINI_RECURSIVE ? UINT32_MAX : 0,
                                   .visit = remove_visited,
                                   .context = &job};

    return volume_begin_change(volume, err) < 0 ? -1 : job_result(&job, walk(&job, &plan, err));
}
