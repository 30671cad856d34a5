/* What each block of a volume is used for. */
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/vfs/survey.h"
#include "fs/volume/core/job.h"

struct mapper {
    const struct space *space;
    supermini_run_visitor *visit;
    void *context;
    struct supermini_run latest; /* not passed on yet, since the next may continue it */
};

static uint64_t mapped_end(const struct mapper *mapper)
{
    return mapper->latest.start + mapper->latest.blocks;
}

static int add_up_to(struct mapper *mapper, uint64_t end, enum supermini_use use,
                     struct supermini_error *err)
{
    const uint64_t start = mapped_end(mapper);

    if (mapper->latest.blocks > 0 && mapper->latest.use != use) {
        if (mapper->visit(mapper->context, &mapper->latest, err) < 0)
            return -1;
        mapper->latest = (struct supermini_run){.start = start};
    }
    mapper->latest.use = use;
    mapper->latest.blocks += end - start;
    return 0;
}

static int add_unowned_up_to(struct mapper *mapper, uint64_t end, struct supermini_error *err)
{
    const struct bitmap *used = &mapper->space->used;

    for (uint64_t start; (start = mapped_end(mapper)) < end;) {
        const bool is_used = bitmap_all(used, (struct run){start, 1}, true);

        if (add_up_to(mapper, bitmap_next(used, !is_used, start, end),
                      is_used ? SUPERMINI_USE_SYSTEM : SUPERMINI_USE_FREE, err) < 0)
            return -1;
    }
    return 0;
}

static enum supermini_use use_by(const struct owner *owner)
{
    if (owner->role == OWNER_FILE)
        return owner_extents(owner) > 1 ? SUPERMINI_USE_FRAGMENTED : SUPERMINI_USE_FILE;
    if (owner->role == OWNER_DIRECTORY)
        return SUPERMINI_USE_DIRECTORY;
    return owner->role == OWNER_RETAINED && !owner->is_directory ? SUPERMINI_USE_RETAINED
                                                                 : SUPERMINI_USE_SYSTEM;
}

static int check_pieces(const struct space *space, const struct survey *survey,
                        struct supermini_error *err)
{
    for (uint64_t i = 0, end = 0; i < survey->pieces.count; i++) {
        const struct run run = survey->pieces.items[i].run;

        if (run.start < end || !bitmap_all(&space->used, run, true))
            return fail_damaged(err, "the extent at block %" PRIu64 " is %s", run.start,
                                run.start < end ? "shared" : "marked free");
        end = run_end(run);
    }
    return 0;
}

static int visit_all(struct mapper *mapper, struct survey *survey, struct supermini_error *err)
{
    array_sort(&survey->pieces, compare_leading_u64);
    if (check_pieces(mapper->space, survey, err) < 0)
        return -1;
    for (size_t i = 0; i < survey->pieces.count; i++) {
        const struct piece *piece = &survey->pieces.items[i];

        if (add_unowned_up_to(mapper, piece->run.start, err) < 0 ||
            add_up_to(mapper, run_end(piece->run), use_by(&survey->owners.items[piece->owner]),
                      err) < 0)
            return -1;
    }
    if (add_unowned_up_to(mapper, mapper->space->blocks, err) < 0)
        return -1;
    return mapper->visit(mapper->context, &mapper->latest, err);
}

int supermini_map(struct supermini *volume, supermini_run_visitor *visit, void *context,
                  const struct supermini_observer *observer, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;
    struct job job = job_on(volume, 0, observer);
    const struct meter meter = job_meter(&job);
    struct survey survey = {0};
    const bool failed =
        supermini_sync(volume, err) < 0 || fs_load_space(fs, err) < 0 ||
        survey_take(fs, &meter, &survey, err) < 0 ||
        visit_all(&(struct mapper){&fs->space, visit, context, {0}}, &survey, err) < 0;

    survey_destroy(&survey);
    return failed ? -1 : 0;
}
