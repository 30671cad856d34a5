#include "fs/volume/tree/walk.h"

#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/tree/prefetcher.h"

/* Each hint is charged for a gap that neighbouring files do not have, so the limit can be
 * generous. */
#define MAX_COST (2 * DEVICE_READ_AHEAD)
#define MAX_STEPS (MAX_COST / DEVICE_MERGE_GAP)
#define NOT_SKIPPING UINT32_MAX

struct walker {
    struct prefetcher prefetcher;
    struct {
        struct step step;
        uint64_t cost; /* of its hint */
    } queue[MAX_STEPS];
    size_t first, count;
    uint64_t cost;

    path_buffer path;
    size_t path_lengths[SUPERMINI_DEPTH_MAX + 1]; /* of the directory entered at each depth */
    uint32_t skipping;                            /* the depth of a directory being passed over */
};

static uint64_t hint(const struct walk_plan *plan, const struct step *step)
{
    if (!step->inode || step->kind == VISIT_LEAVE || plan->reads == WALK_READS_NOTHING ||
        (plan->reads == WALK_READS_LINKS && !inode_is_link(step->inode)))
        return 0;

    const uint64_t bytes = plan->reads == WALK_READS_CONTENTS || inode_is_link(step->inode)
                               ? min_u64(step->inode->size, DEVICE_READ_AHEAD)
                               : 0;

    step->inode->fs->format->prefetch(step->inode, bytes);
    return bytes + DEVICE_MERGE_GAP;
}

static int fill_queue(struct walker *walker, struct supermini_error *err)
{
    while (walker->count < MAX_STEPS && walker->cost < MAX_COST) {
        typeof(&walker->queue[0]) last =
            &walker->queue[(walker->first + walker->count) % MAX_STEPS];
        const int found = prefetcher_next(&walker->prefetcher, &last->step, err);

        if (found <= 0)
            return found;
        last->cost = hint(walker->prefetcher.plan, &last->step);
        walker->cost += last->cost;
        walker->count++;
    }
    return 0;
}

static struct step take_step(struct walker *walker)
{
    const size_t index = walker->first;

    walker->first = (index + 1) % MAX_STEPS;
    walker->count--;
    walker->cost -= walker->queue[index].cost;
    return walker->queue[index].step;
}

static void skip_directory(struct walker *walker, const struct step *step)
{
    const struct prefetcher *prefetcher = &walker->prefetcher;

    walker->skipping = step->depth;
    for (size_t i = 0; i < walker->count; i++) {
        const struct step *later = &walker->queue[(walker->first + i) % MAX_STEPS].step;

        if (later->kind == VISIT_LEAVE && later->depth == step->depth)
            return; /* the prefetcher is out of it already */
    }
    if (prefetcher->levels.count > step->depth)
        prefetcher_abandon(&walker->prefetcher, step->depth);
}

/* Makes walker->path that of the step. */
static int set_path(struct walker *walker, const struct step *step, struct supermini_error *err)
{
    if (step->kind == VISIT_LEAVE) {
        path_buffer_cut(&walker->path, walker->path_lengths[step->depth]);
        return 0;
    }
    path_buffer_cut(&walker->path, step->depth ? walker->path_lengths[step->depth - 1] : 0);
    if (step->name && path_buffer_join(&walker->path, step->name, err) < 0)
        return -1;
    if (step->kind == VISIT_ENTER)
        walker->path_lengths[step->depth] = walker->path.count;
    return 0;
}

static int perform(struct walker *walker, const struct step *step, struct supermini_error *err)
{
    const struct walk_plan *plan = walker->prefetcher.plan;
    struct job *job = walker->prefetcher.job;

    if (walker->skipping != NOT_SKIPPING) {
        if (step->kind == VISIT_LEAVE && step->depth == walker->skipping)
            walker->skipping = NOT_SKIPPING;
        return 0;
    }
    if (set_path(walker, step, err) < 0 || job_advance(job, 0, 0, err) < 0)
        return -1;
    if (step->failure) {
        *err = *step->failure;
        return job_absorb(job, -1, walker->path.items, err);
    }
    if (step->kind == VISIT_FILE && plan->reads == WALK_READS_CONTENTS &&
        inode_is_regular(step->inode) && permit(&job->who, step->inode, R_OK, err) < 0)
        return job_absorb(job, -1, walker->path.items, err);

    const struct visit visit = {step->kind,         step->inode, step->dentry,
                                walker->path.items, step->name,  step->depth};
    const int result = plan->visit(plan->context, &visit, err);

    if (result != 0 && step->kind == VISIT_ENTER)
        skip_directory(walker, step);
    job->progress.files += result == 0 && step->kind == VISIT_FILE;
    return job_absorb(job, result, walker->path.items, err);
}

static int run(struct walker *walker, struct supermini_error *err)
{
    for (;;) {
        /* Refilling by quarters gives the device many hints at once to merge. */
        if (walker->count <= MAX_STEPS / 4 * 3 && walker->cost <= MAX_COST / 4 * 3 &&
            fill_queue(walker, err) < 0)
            return -1;
        if (walker->count == 0)
            return 0;

        struct step step = take_step(walker);
        const int result = perform(walker, &step, err);

        step_release(&step);
        if (result < 0)
            return -1;
    }
}

int walk(struct job *job, const struct walk_plan *plan, struct supermini_error *err)
{
    if (plan->reads != WALK_READS_NOTHING && delalloc_flush_all(job->volume, err) < 0)
        return -1;

    struct walker *walker = calloc(1, sizeof *walker);

    if (!walker)
        return fail_code(err, ENOMEM);
    walker->prefetcher = (struct prefetcher){.job = job, .plan = plan};
    walker->skipping = NOT_SKIPPING;

    const int result = run(walker, err);

    while (walker->count > 0) {
        struct step step = take_step(walker);

        step_release(&step);
    }
    prefetcher_release(&walker->prefetcher);
    free(walker->path.items);
    free(walker);
    return result;
}
