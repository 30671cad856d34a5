#include "fs/formats/audit.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/base/error.h"

int audit_start(struct audit *audit, uint64_t overhead_blocks, struct supermini_error *err)
{
    if (fs_load_space(audit->fs, err) < 0 ||
        bitmap_init(&audit->claimed, audit->fs->space.blocks, err) < 0)
        return -1;
    return overhead_blocks > 0
               ? bitmap_fill(&audit->claimed, (struct run){0, overhead_blocks}, true, err)
               : 0;
}

void audit_destroy(struct audit *audit)
{
    bitmap_destroy(&audit->claimed);
}

void audit_report(struct audit *audit, const char *subject, const char *problem, const char *repair)
{
    struct supermini_error message;

    audit->report->problems++;
    if (!audit->observer || !audit->observer->problem)
        return;
    error_set(&message, EUCLEAN, "%s (repair: %s)", problem, repair);
    if (subject)
        error_prefix(&message, subject);
    audit->observer->problem(audit->observer->context, &message);
}

int audit_progress(const struct audit *audit, struct supermini_error *err)
{
    const struct supermini_observer *observer = audit->observer;
    const struct supermini_progress progress = {.files = audit->report->files};

    if (observer && observer->progress && !observer->progress(observer->context, &progress))
        return fail(err, ECANCELED, "interrupted");
    return 0;
}

/* No run may cross the floor. */
static int correct(struct space *space, struct run run, bool used, struct supermini_error *err)
{
    const uint64_t below = min_u64(run.count, space->floor - min_u64(space->floor, run.start));
    const struct run parts[] = {{run.start, below}, {run.start + below, run.count - below}};

    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (parts[i].count > 0 && (used ? space_take : space_retire)(space, parts[i], err) < 0)
            return -1;
    return 0;
}

/* Of the blocks that are claimed, or not, corrects those that the bitmap has wrong. */
static int check_bits(struct audit *audit, bool claimed, struct supermini_error *err)
{
    struct space *space = &audit->fs->space;
    uint64_t wrong = 0;
    char problem[64];

    for (struct run run = {0}; bitmap_next_run(&audit->claimed, claimed, space->blocks, &run);)
        for (struct run part = {run.start, 0};
             bitmap_next_run(&space->used, !claimed, run_end(run), &part); wrong += part.count)
            if (correct(space, part, claimed, err) < 0)
                return -1;
    if (wrong == 0)
        return 0;
    snprintf(problem, sizeof problem, "%" PRIu64 " %s %s", wrong,
             wrong == 1 ? "block is" : "blocks are", claimed ? "in use but marked free" : "leaked");
    audit_report(audit, NULL, problem, "correct the bitmap");
    audit->report->leaks += !claimed;
    return 0;
}

int audit_bitmap(struct audit *audit, struct supermini_error *err)
{
    audit->report->blocks = audit->fs->space.blocks;
    audit->report->used_blocks = audit->claimed.ones;
    return check_bits(audit, true, err) < 0 ? -1 : check_bits(audit, false, err);
}
