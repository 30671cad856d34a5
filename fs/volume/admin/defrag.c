/* Defragmenting: surveying a volume, and carrying out the plan. */
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/vfs/check.h"
#include "fs/vfs/commit.h"
#include "fs/volume/admin/defrag_plan.h"
#include "fs/volume/core/job.h"
#include "fs/volume/core/permissions.h"

/* Reading a chain takes a request for each extent, so an inode stays in memory if it moves in
 * pieces of at most an eighth. So does one whose extents a new reading would renumber. */
enum {
    SMALL_PART = 8
};

struct defrag {
    struct job job;
    struct survey survey;
    struct plan plan;
    struct inode **kept; /* by owner */
    struct supermini_layout *after;
    size_t read, hinted;   /* of the plan's sources */
    uint64_t hinted_bytes; /* between the two */
};

static uint64_t hint_cost(const struct fs *fs, struct run source)
{
    return source.count * fs->block_size + DEVICE_MERGE_GAP;
}

/* Hints come in bursts, so that neighbours are read in one request. */
static void hint_sources(struct defrag *defrag, size_t extents)
{
    const struct fs *fs = &defrag->job.volume->fs;
    const runs *sources = &defrag->plan.sources;
    const bool is_due = defrag->hinted_bytes < DEVICE_READ_AHEAD / 2;

    while (is_due && defrag->hinted < sources->count && defrag->hinted_bytes < DEVICE_READ_AHEAD) {
        const struct run source = sources->items[defrag->hinted++];

        device_hint(fs->device, fs_offset(fs, source.start),
                    min_u64(source.count * fs->block_size, DEVICE_READ_AHEAD / 2));
        defrag->hinted_bytes += hint_cost(fs, source);
    }
    for (; extents > 0; extents--, defrag->read++)
        if (defrag->read < defrag->hinted)
            defrag->hinted_bytes -= hint_cost(fs, sources->items[defrag->read]);
    defrag->hinted = max_u64(defrag->hinted, defrag->read);
}

/* The target is taken within the operation, because a commit before it would leak the blocks. */
static int take_and_move(struct inode *inode, struct move move, const struct meter *meter,
                         struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    struct supermini_error later;

    if (!bitmap_all(&fs->space.used, move.to, false))
        return fail(err, EBUSY, "blocks that should be free by now are in use");
    if (space_take(&fs->space, move.to, err) < 0)
        return -1;
    if (fs->format->mover->move(inode, move, meter, err) == 0)
        return 0;
    fs_absorb(fs, space_release(&fs->space, move.to, &later), &later);
    return -1;
}

static int take_step(struct defrag *defrag, const struct defrag_step *step,
                     struct supermini_error *err)
{
    struct fs *fs = &defrag->job.volume->fs;
    const struct mover *mover = fs->format->mover;
    const struct meter meter = job_meter(&defrag->job);
    const struct owner *owner = &defrag->survey.owners.items[step->owner];
    const struct move move = step->move;
    AUTO_INODE struct inode *inode = survey_open(fs, &defrag->survey, step->owner, err);

    if (!inode)
        return -1;
    if ((move.to.count <= owner->blocks / SMALL_PART ||
         (mover->joins_neighbours && move.to.count < owner->blocks)) &&
        !defrag->kept[step->owner])
        defrag->kept[step->owner] = inode_hold(inode);

    const bool can_go_on = fs->dirty_bytes < MAX_DIRTY_BYTES &&
                           bitmap_all(&fs->space.used, move.to, false) &&
                           mover->can_move(inode, move.first_extent, owner->subdirectories);

    if (!can_go_on && fs_commit(fs, err) < 0)
        return -1;
    hint_sources(defrag, move.extents);
    if (run_operation(fs, take_and_move(inode, move, &meter, err), err) < 0)
        return -1;
    if (owner->role == OWNER_FILE && move.extents > 1) {
        defrag->after->fragmented_files--;
        defrag->after->extents -= move.extents - owner->map_pieces - 1;
    }
    return job_advance(&defrag->job, move.first_extent == 0, 0, err);
}

static int mark_targets(const struct plan *plan, uint64_t blocks, struct bitmap *targets,
                        struct supermini_error *err)
{
    int result = bitmap_init(targets, blocks, err);

    for (size_t i = 0; result == 0 && i < plan->steps.count; i++)
        result = bitmap_fill(targets, plan->steps.items[i].move.to, true, err);
    return result;
}

/* The steps before a failure are kept. */
static int carry_out(struct defrag *defrag, struct supermini_error *err)
{
    struct fs *fs = &defrag->job.volume->fs;
    struct supermini_error later;
    struct bitmap targets;

    defrag->kept = calloc(defrag->survey.owners.count, sizeof(struct inode *));
    if (!defrag->kept)
        return fail_code(err, ENOMEM);

    int result = mark_targets(&defrag->plan, fs->space.blocks, &targets, err);

    fs->space.defrag_targets = &targets;
    for (size_t i = 0; result == 0 && i < defrag->plan.steps.count; i++)
        result = take_step(defrag, &defrag->plan.steps.items[i], err);
    fs->space.defrag_targets = NULL;
    bitmap_destroy(&targets);
    for (size_t i = 0; i < defrag->survey.owners.count; i++)
        inode_put(defrag->kept[i]);
    free(defrag->kept);
    return fs_commit(fs, result < 0 ? &later : err) < 0 ? -1 : result;
}

static void count_free_space(const struct space *space, struct supermini_layout *layout)
{
    layout->free_blocks = space_free_blocks(space);
    layout->longest_free_run = space_longest(space);
    layout->free_runs = 0;
    for (struct run run = {0}; space_next_free(space, &run);)
        layout->free_runs++;
}

static void count_files(const struct survey *survey, uint64_t available,
                        struct supermini_layout *layout)
{
    for (size_t i = 0; i < survey->owners.count; i++) {
        const struct owner *owner = &survey->owners.items[i];

        if (owner->role != OWNER_FILE)
            continue;
        layout->files++;
        layout->extents += owner_extents(owner);
        layout->fragmented_files += owner_extents(owner) > 1;
        layout->oversized_files += owner_extents(owner) > 1 && owner->blocks > available;
    }
}

static int survey_and_move(struct defrag *defrag, struct supermini_defrag_report *report,
                           struct supermini_error *err)
{
    struct fs *fs = &defrag->job.volume->fs;
    const struct meter meter = job_meter(&defrag->job);

    if (survey_take(fs, &meter, &defrag->survey, err) < 0)
        return -1;
    count_free_space(&fs->space, &report->before);
    count_files(&defrag->survey, space_available(&fs->space), &report->before);
    report->after = report->before;
    if (defrag_plan(fs, &defrag->survey, &defrag->plan, err) < 0)
        return -1;

    const int result = carry_out(defrag, err);

    count_free_space(&fs->space, &report->after);
    report->moved_bytes = defrag->job.progress.bytes;
    return result;
}

int supermini_defrag(struct supermini *volume, const struct supermini_observer *observer,
                     struct supermini_defrag_report *report, struct supermini_error *err)
{
    struct defrag defrag = {.job = job_on(volume, 0, observer), .after = &report->after};

    *report = (struct supermini_defrag_report){0};
    if (permit_administration(&defrag.job.who, err) < 0 || volume_begin_change(volume, err) < 0 ||
        supermini_sync(volume, err) < 0 ||
        fs_require_sound(&volume->fs, "defragment", observer, err) < 0)
        return -1;

    const int result = survey_and_move(&defrag, report, err);

    plan_destroy(&defrag.plan);
    survey_destroy(&defrag.survey);
    return result;
}
