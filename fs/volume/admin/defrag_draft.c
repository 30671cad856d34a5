#include "fs/volume/admin/defrag_draft.h"

#include <stdlib.h>

#include "fs/space/enlarge.h"

static int add_ownerless_pieces(struct survey *survey, const struct bitmap *used,
                                struct supermini_error *err)
{
    struct piece piece = {.owner = NO_OWNER, .is_pinned = true};
    struct bitmap rest;
    int result = bitmap_copy(&rest, used, used->bits, err);

    for (size_t i = 0; result == 0 && i < survey->pieces.count; i++)
        result = bitmap_fill(&rest, survey->pieces.items[i].run, false, err);
    while (result == 0 && bitmap_next_run(&rest, true, rest.bits, &piece.run))
        result = array_push(&survey->pieces, piece, err);
    bitmap_destroy(&rest);
    return result;
}

/* The last free blocks stay out of the plan, for the format to record the moves in. */
static int keep_back(struct draft *draft, const struct space *space, struct supermini_error *err)
{
    uint64_t left = draft->free_blocks;

    for (struct run run = {0}; space_next_free(space, &run);) {
        const uint64_t given = min_u64(left, run.count);

        left -= given;
        if (given < run.count &&
            bitmap_fill(&draft->taken, (struct run){run.start + given, run.count - given}, true,
                        err) < 0)
            return -1;
    }
    return 0;
}

int draft_start(struct draft *draft, const struct space *space, struct survey *survey,
                struct plan *plan, struct supermini_error *err)
{
    *draft = (struct draft){.survey = survey, .plan = plan, .free_blocks = space_available(space)};
    if (bitmap_copy(&draft->taken, &space->used, space->blocks, err) < 0 ||
        (space->floor > 0 &&
         bitmap_fill(&draft->taken, (struct run){0, space->floor}, true, err) < 0) ||
        keep_back(draft, space, err) < 0 || add_ownerless_pieces(survey, &draft->taken, err) < 0)
        return -1;
    return run_index_init(&draft->index, &draft->taken, err);
}

void draft_destroy(struct draft *draft)
{
    run_index_destroy(&draft->index);
    bitmap_destroy(&draft->taken);
    free(draft->vacated.items);
}

bool draft_can_join(const struct draft *draft, size_t piece)
{
    const struct piece *found = &draft->survey->pieces.items[piece];
    const struct owner *owner =
        found->is_pinned ? NULL : &draft->survey->owners.items[found->owner];

    return owner && !owner->is_directory && !owner->stays_in_pieces && owner->pieces > 1 &&
           owner->blocks <= draft->free_blocks;
}

static int mark(struct draft *draft, struct run run, bool taken, struct supermini_error *err)
{
    if (bitmap_fill(&draft->taken, run, taken, err) < 0)
        return -1;
    run_index_update(&draft->index, run);
    return 0;
}

int draft_commit(struct draft *draft, struct supermini_error *err)
{
    draft->commits++;
    while (draft->vacated.count > 0)
        if (mark(draft, draft->vacated.items[--draft->vacated.count], false, err) < 0)
            return -1;
    return 0;
}

int draft_move(struct draft *draft, size_t piece, bool join, uint64_t start,
               struct supermini_error *err)
{
    struct piece *pieces = draft->survey->pieces.items;
    struct owner *owner = &draft->survey->owners.items[pieces[piece].owner];
    const size_t first = join ? owner->first_piece : piece;
    const struct defrag_step step = {
        pieces[piece].owner,
        {.first_extent = first - owner->first_piece,
         .extents = join ? owner->pieces : 1,
         .to = {start, join ? owner->blocks : pieces[piece].run.count}}};

    if ((!bitmap_all(&draft->taken, step.move.to, false) && draft_commit(draft, err) < 0) ||
        mark(draft, step.move.to, true, err) < 0 || array_push(&draft->plan->steps, step, err) < 0)
        return -1;
    for (size_t i = first; i < first + step.move.extents; i++) {
        if (array_push(&draft->vacated, pieces[i].run, err) < 0 ||
            array_push(&draft->plan->sources, pieces[i].run, err) < 0)
            return -1;
        pieces[i].run = (struct run){0};
    }
    draft->moved_blocks += step.move.to.count;
    pieces[first].run = step.move.to;
    owner->pieces -= step.move.extents - 1;
    return 0;
}

void plan_destroy(struct plan *plan)
{
    free(plan->steps.items);
    free(plan->sources.items);
}
