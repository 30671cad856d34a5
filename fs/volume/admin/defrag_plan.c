/* A sweep pushes a frontier up the volume, below which all is packed. The piece after the hole at
 * the frontier slides down into it, and takes the rest of its file along. A copy must never overlap
 * its original, so a piece that does not fit is evacuated to higher blocks, which widens the hole,
 * and is met again later. Pieces only ever go up or to the frontier, so a sweep ends. */
#include "fs/volume/admin/defrag_plan.h"

#include <stdlib.h>

/* A hole can be filled only once for each commit, so it is widened to this before pieces slide. */
#define WIDE_HOLE (32 * MIB)

enum {
    MAX_SWEEPS = 12,
    MAX_VAIN_SWEEPS = 2,
    /* Closing a hole by sliding moves all that lies above it. If that is PLUG_RATIO times the hole,
     * a piece that fits plugs it instead. At LEAVE_RATIO, a hole without a plug stays. */
    PLUG_RATIO = 32,
    LEAVE_RATIO = 65536,
    /* The most blocks that are worth copying for a gain of one; see free_space_gain. */
    COPIES_PER_GAIN = 1024,
    MAX_COMMITS_FOR_PLUGS = 32,
    MAX_COMMITS_FOR_NARROW_HOLES = 500, /* in a sweep */
};

#define NO_PIECE SIZE_MAX

struct ranked {
    uint64_t key;
    size_t piece;
};

struct sweep {
    struct draft *draft;
    uint64_t frontier;
    uint64_t commits_before;
    uint64_t wide_hole;         /* in blocks */
    uint64_t packed_end;        /* where the frontier would stop if no hole were left */
    ARRAY(struct ranked) ahead; /* a heap by start; pieces that have moved stay in it */
    ARRAY(struct ranked) plugs; /* longest first */
    struct bitmap spent_plugs;
};

static const struct piece *piece_at(const struct sweep *sweep, size_t piece)
{
    return &sweep->draft->survey->pieces.items[piece];
}

static const struct owner *owner_of(const struct sweep *sweep, size_t piece)
{
    return &sweep->draft->survey->owners.items[piece_at(sweep, piece)->owner];
}

/* The blocks that move together with a piece. */
static uint64_t length_of(const struct sweep *sweep, size_t piece)
{
    return draft_can_join(sweep->draft, piece) ? owner_of(sweep, piece)->blocks
                                               : piece_at(sweep, piece)->run.count;
}

static int push_ahead(struct sweep *sweep, size_t piece, struct supermini_error *err)
{
    const struct ranked item = {piece_at(sweep, piece)->run.start, piece};
    size_t at = sweep->ahead.count;

    if (array_push(&sweep->ahead, item, err) < 0)
        return -1;
    for (; at > 0 && sweep->ahead.items[(at - 1) / 2].key > item.key; at = (at - 1) / 2)
        sweep->ahead.items[at] = sweep->ahead.items[(at - 1) / 2];
    sweep->ahead.items[at] = item;
    return 0;
}

static void pop_ahead(struct sweep *sweep)
{
    struct ranked *items = sweep->ahead.items;
    const size_t count = --sweep->ahead.count;
    size_t at = 0;

    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && items[child + 1].key < items[child].key;
        if (items[child].key >= items[count].key)
            break;
        items[at] = items[child];
    }
    items[at] = items[count];
}

static bool is_ahead(const struct sweep *sweep, size_t piece)
{
    const struct run run = piece_at(sweep, piece)->run;

    return run.count > 0 && run.start >= sweep->frontier;
}

static size_t next_piece(struct sweep *sweep)
{
    for (; sweep->ahead.count > 0; pop_ahead(sweep)) {
        const struct ranked first = sweep->ahead.items[0];

        if (is_ahead(sweep, first.piece) && piece_at(sweep, first.piece)->run.start == first.key)
            return first.piece;
    }
    return NO_PIECE;
}

static int settle(struct sweep *sweep, size_t piece, bool join, struct supermini_error *err)
{
    const uint64_t start = sweep->frontier;

    sweep->frontier += join ? length_of(sweep, piece) : piece_at(sweep, piece)->run.count;
    return draft_move(sweep->draft, piece, join, start, err);
}

/* From here to deal_with, a function that returns an int gives 1 if something has moved, else 0 or
 * -1. */

/* Moves the longest piece that fits into the hole. */
static int plug(struct sweep *sweep, uint64_t hole, struct supermini_error *err)
{
    const size_t count = sweep->plugs.count;
    uint64_t rank = 0;

    for (uint64_t high = count; rank < high;) {
        const uint64_t middle = rank + (high - rank) / 2;

        if (sweep->plugs.items[middle].key > hole)
            rank = middle + 1;
        else
            high = middle;
    }
    while ((rank = bitmap_next(&sweep->spent_plugs, false, rank, count)) < count) {
        const size_t piece = sweep->plugs.items[rank].piece;

        if (bitmap_fill(&sweep->spent_plugs, (struct run){rank, 1}, true, err) < 0)
            return -1;
        if (is_ahead(sweep, piece))
            return settle(sweep, piece, draft_can_join(sweep->draft, piece), err) < 0 ? -1 : 1;
    }
    return 0;
}

/* Moves a piece up. The higher it goes, the less likely it is to be in the way again. */
static int lift(struct sweep *sweep, size_t piece, bool join, struct supermini_error *err)
{
    const struct run run = piece_at(sweep, piece)->run;
    const uint64_t lowest =
        max_u64(run_end(run), sweep->frontier + max_u64(sweep->wide_hole, length_of(sweep, piece)));
    const uint64_t best = max_u64(lowest, sweep->packed_end);
    const uint64_t floors[] = {best, lowest + (best - lowest) / 2, lowest};
    uint64_t start = NO_RUN;

    for (size_t i = 0; i < COUNT_OF(floors) && start == NO_RUN; i++)
        if (floors[i] < sweep->draft->taken.bits)
            start = run_index_find(&sweep->draft->index, floors[i],
                                   join ? length_of(sweep, piece) : run.count);
    if (start == NO_RUN)
        return 0;
    if (draft_move(sweep->draft, piece, join, start, err) < 0)
        return -1;
    return push_ahead(sweep, join ? owner_of(sweep, piece)->first_piece : piece, err) < 0 ? -1 : 1;
}

static int evacuate(struct sweep *sweep, size_t piece, struct supermini_error *err)
{
    const int joined = draft_can_join(sweep->draft, piece) ? lift(sweep, piece, true, err) : 0;

    return joined != 0 ? joined : lift(sweep, piece, false, err);
}

static bool is_free(const struct sweep *sweep, uint64_t blocks)
{
    return bitmap_all(&sweep->draft->taken, (struct run){sweep->frontier, blocks}, false);
}

/* With little free space a hole may never get wide, and each piece would cost a commit. Such a hole
 * is left to a later sweep, for which this one gathers free blocks at the top. */
static bool is_worth_a_commit(const struct sweep *sweep, uint64_t blocks)
{
    return blocks >= sweep->wide_hole / 4 ||
           sweep->draft->commits - sweep->commits_before < MAX_COMMITS_FOR_NARROW_HOLES;
}

static bool can_use(const struct sweep *sweep, uint64_t hole, uint64_t blocks)
{
    return blocks <= hole && (is_worth_a_commit(sweep, hole) || is_free(sweep, blocks));
}

static int move_aside(struct sweep *sweep, size_t piece, uint64_t hole, struct supermini_error *err)
{
    struct draft *draft = sweep->draft;
    const uint64_t length = length_of(sweep, piece);
    const bool fits = length <= hole;
    int moved = 0;

    if (!fits || (hole < sweep->wide_hole && !is_free(sweep, length)))
        moved = evacuate(sweep, piece, err);
    if (moved == 0 && !fits && draft->vacated.count > 0 && is_worth_a_commit(sweep, length))
        moved = draft_commit(draft, err) < 0 ? -1 : evacuate(sweep, piece, err);
    if (moved != 0 || !can_use(sweep, hole, fits ? length : piece_at(sweep, piece)->run.count))
        return moved;
    return settle(sweep, piece, fits && draft_can_join(draft, piece), err) < 0 ? -1 : 1;
}

/* Whether the piece is too long to be worth copying only to close this hole. */
static bool is_too_long_for(const struct sweep *sweep, size_t piece, uint64_t hole)
{
    return !draft_can_join(sweep->draft, piece) &&
           hole < piece_at(sweep, piece)->run.count / COPIES_PER_GAIN;
}

/* Handles the next piece above the frontier. If nothing moves, the frontier passes the piece. */
static int deal_with(struct sweep *sweep, size_t piece, struct supermini_error *err)
{
    const uint64_t start = piece_at(sweep, piece)->run.start;
    const uint64_t hole = start - sweep->frontier;
    const uint64_t above = sweep->packed_end - min_u64(sweep->packed_end, start);
    int moved = 0;

    if (piece_at(sweep, piece)->is_pinned || is_too_long_for(sweep, piece, hole))
        return plug(sweep, hole, err);
    if (!draft_can_join(sweep->draft, piece) && hole <= above / PLUG_RATIO) {
        if (is_free(sweep, hole) || sweep->draft->commits < MAX_COMMITS_FOR_PLUGS)
            moved = plug(sweep, hole, err);
        if (moved != 0 || hole == 0 || (hole <= above / LEAVE_RATIO && is_free(sweep, hole)))
            return moved;
    }
    moved = move_aside(sweep, piece, hole, err);
    return moved != 0 || !can_use(sweep, hole, hole) ? moved : plug(sweep, hole, err);
}

/* Of equally long pieces the highest is the best plug, since least lies above the hole it
 * leaves. */
static int compare_plugs(const void *left, const void *right, void *sweep)
{
    const struct ranked *a = left;
    const struct ranked *b = right;

    return a->key != b->key ? compare_u64(b->key, a->key)
                            : compare_u64(piece_at(sweep, b->piece)->run.start,
                                          piece_at(sweep, a->piece)->run.start);
}

static int rank_pieces(struct sweep *sweep, struct supermini_error *err)
{
    for (size_t i = 0; i < sweep->draft->survey->pieces.count; i++) {
        if (!is_ahead(sweep, i))
            continue;

        const struct ranked item = {length_of(sweep, i), i};
        const bool is_plug =
            !piece_at(sweep, i)->is_pinned &&
            (!draft_can_join(sweep->draft, i) || owner_of(sweep, i)->first_piece == i);

        if (push_ahead(sweep, i, err) < 0 || (is_plug && array_push(&sweep->plugs, item, err) < 0))
            return -1;
    }
    if (sweep->plugs.count > 1)
        qsort_r(sweep->plugs.items, sweep->plugs.count, sizeof(struct ranked), compare_plugs,
                sweep);
    return bitmap_init(&sweep->spent_plugs, sweep->plugs.count, err);
}

static int sweep_once(struct draft *draft, uint32_t block_size, struct supermini_error *err)
{
    const uint64_t used = draft->taken.bits - draft->free_blocks;
    struct sweep sweep = {
        .draft = draft,
        .wide_hole = min_u64(WIDE_HOLE / block_size, min_u64(draft->free_blocks / 2, used / 16)),
        .commits_before = draft->commits,
        .packed_end = used};
    int result = rank_pieces(&sweep, err);

    for (size_t piece; result >= 0 && (piece = next_piece(&sweep)) != NO_PIECE;) {
        result = deal_with(&sweep, piece, err);
        if (result == 0)
            sweep.frontier = run_end(piece_at(&sweep, piece)->run);
    }
    bitmap_destroy(&sweep.spent_plugs);
    free(sweep.plugs.items);
    free(sweep.ahead.items);
    return result < 0 ? -1 : draft_commit(draft, err);
}

struct score {
    uint64_t extents, longest_free_run, free_runs, moved_blocks;
    size_t steps;
};

static struct score score_of(const struct draft *draft)
{
    struct score score = {.longest_free_run = run_index_longest(&draft->index),
                          .moved_blocks = draft->moved_blocks,
                          .steps = draft->plan->steps.count};

    for (size_t i = 0; i < draft->survey->owners.count; i++)
        score.extents += draft->survey->owners.items[i].pieces;
    for (struct run run = {0}; bitmap_next_run(&draft->taken, false, draft->taken.bits, &run);)
        score.free_runs++;
    return score;
}

/* The blocks added to the longest free run, plus the number of free runs that have gone. */
static uint64_t free_space_gain(struct score later, struct score earlier)
{
    if (later.longest_free_run < earlier.longest_free_run)
        return 0;
    return later.longest_free_run - earlier.longest_free_run +
           (earlier.free_runs - min_u64(earlier.free_runs, later.free_runs));
}

static bool is_better(struct score later, struct score earlier)
{
    const uint64_t gain = free_space_gain(later, earlier);

    if (later.extents != earlier.extents)
        return later.extents < earlier.extents;
    return gain > 0 && gain >= (later.moved_blocks - earlier.moved_blocks) / COPIES_PER_GAIN;
}

/* A sweep that gains nothing may yet make room for the next; if not, it is dropped. */
static int sweep_while_it_pays(struct draft *draft, uint32_t block_size,
                               struct supermini_error *err)
{
    struct score best = score_of(draft);

    for (int sweeps = 0, vain = 0; sweeps < MAX_SWEEPS && vain < MAX_VAIN_SWEEPS; sweeps++) {
        if (sweep_once(draft, block_size, err) < 0)
            return -1;

        const struct score score = score_of(draft);

        vain = is_better(score, best) ? 0 : vain + 1;
        best = vain ? best : score;
    }
    draft->plan->steps.count = best.steps;
    return 0;
}

int defrag_plan(const struct fs *fs, struct survey *survey, struct plan *plan,
                struct supermini_error *err)
{
    struct draft draft;
    const bool failed = draft_start(&draft, &fs->space, survey, plan, err) < 0 ||
                        sweep_while_it_pays(&draft, fs->block_size, err) < 0;

    draft_destroy(&draft);
    return failed ? -1 : 0;
}
