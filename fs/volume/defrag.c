/* Defragmenting: surveying a volume, and carrying out the plan. */
#include "fs/base/error.h"
#include "fs/volume/check.h"
#include "fs/volume/defrag_plan.h"
#include "fs/volume/job.h"
#include "fs/volume/permissions.h"

struct defrag {
    struct job job;
    struct survey survey;
    struct plan plan;
    size_t read, hinted;   /* of the plan's sources */
    uint64_t hinted_bytes; /* between the two */
};

static uint64_t hint_cost(const struct fs *fs, struct run source)
{
    return source.count * fs->block_size + DEVICE_MERGE_GAP;
}

/* Hints come in bursts, so that neighbours are read in one request. */
static void read_ahead(struct defrag *defrag, size_t extents)
{
    const struct fs *fs = &defrag->job.volume->fs;
    const runs *sources = &defrag->plan.sources;
    const bool is_due = defrag->hinted_bytes < DEVICE_READ_AHEAD / 2;

    while (is_due && defrag->hinted < sources->count && defrag->hinted_bytes < DEVICE_READ_AHEAD) {
        const struct run source = sources->items[defrag->hinted++];

        device_hint(fs->device, source.start * fs->block_size,
                    min_u64(source.count * fs->block_size, DEVICE_READ_AHEAD / 2));
        defrag->hinted_bytes += hint_cost(fs, source);
    }
    for (; extents > 0; extents--, defrag->read++)
        if (defrag->read < defrag->hinted)
            defrag->hinted_bytes -= hint_cost(fs, sources->items[defrag->read]);
    defrag->hinted = max_u64(defrag->hinted, defrag->read);
}

static int take_step(struct defrag *defrag, const struct step *step, struct supermini_error *err)
{
    struct fs *fs = &defrag->job.volume->fs;
    const struct mover *mover = fs->format->mover;
    const struct meter meter = job_meter(&defrag->job);
    const struct move move = step->move;
    AUTO_NODE struct node *node = survey_open(fs, &defrag->survey, step->owner, err);

    if (!node)
        return -1;

    const bool can_go_on = fs->dirty_bytes < MAX_DIRTY_BYTES &&
                           bitmap_all(&fs->space.used, move.to, false) &&
                           mover->can_move(node, move.first_extent,
                                           defrag->survey.owners.items[step->owner].subdirectories);

    if (!can_go_on && fs_commit(fs, err) < 0)
        return -1;
    if (!bitmap_all(&fs->space.used, move.to, false))
        return fail(err, EBUSY, "blocks that should be free by now are in use");
    read_ahead(defrag, move.extents);
    if (space_take(&fs->space, move.to, err) < 0)
        return -1;
    if (mover->move(node, move, &meter, err) == 0)
        return job_advance(&defrag->job, 1, 0, err);
    space_release(&fs->space, move.to, &(struct supermini_error){0});
    return -1;
}

/* The steps before a failure are kept. */
static int carry_out(struct defrag *defrag, struct supermini_error *err)
{
    struct supermini_error later;
    int result = 0;

    for (size_t i = 0; result == 0 && i < defrag->plan.steps.count; i++)
        result = take_step(defrag, &defrag->plan.steps.items[i], err);
    return fs_commit(&defrag->job.volume->fs, result < 0 ? &later : err) < 0 ? -1 : result;
}

static int measure(struct fs *fs, const struct meter *meter, struct survey *survey,
                   struct supermini_layout *layout, struct supermini_error *err)
{
    const struct space *space = &fs->space;

    survey_destroy(survey);
    if (survey_take(fs, meter, survey, err) < 0)
        return -1;
    *layout = (struct supermini_layout){.free_blocks = space->blocks - space->used.ones,
                                        .longest_free_run = space_longest(space)};
    for (struct run run = {0}; bitmap_next_run(&space->used, false, space->blocks, &run);)
        layout->free_runs++;
    for (size_t i = 0; i < survey->owners.count; i++) {
        const struct owner *owner = &survey->owners.items[i];

        if (owner->role != OWNER_FILE)
            continue;
        layout->files++;
        layout->extents += owner->pieces;
        layout->fragmented_files += owner->pieces > 1;
        layout->oversized_files += owner->pieces > 1 && owner->blocks > layout->free_blocks;
    }
    return 0;
}

static int run(struct defrag *defrag, struct supermini_defrag_report *report,
               struct supermini_error *err)
{
    struct fs *fs = &defrag->job.volume->fs;
    const struct meter meter = job_meter(&defrag->job);

    if (measure(fs, &meter, &defrag->survey, &report->before, err) < 0 ||
        defrag_plan(fs, &defrag->survey, &defrag->plan, err) < 0)
        return -1;
    report->after = report->before;
    if (defrag->plan.steps.count == 0)
        return 0;

    const int result = carry_out(defrag, err);

    report->moved_bytes = defrag->job.progress.bytes;
    if (result < 0 && err->code != ECANCELED)
        return -1;
    return measure(fs, NULL, &defrag->survey, &report->after, err) < 0 ? -1 : result;
}

int supermini_defrag(struct supermini *volume, const struct supermini_observer *observer,
                     struct supermini_defrag_report *report, struct supermini_error *err)
{
    struct defrag defrag = {.job = {.volume = volume, .observer = observer}};

    *report = (struct supermini_defrag_report){0};
    if (permit_administration(&volume->fs, err) < 0 || volume_begin_change(volume, err) < 0 ||
        supermini_sync(volume, err) < 0 || check_before(&volume->fs, "defragment", err) < 0)
        return -1;

    const int result = run(&defrag, report, err);

    plan_destroy(&defrag.plan);
    survey_destroy(&defrag.survey);
    return result;
}
