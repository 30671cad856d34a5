#include "bench/report/noise.h"

#include <string.h>

#include "bench/common/statistics.h"
#include "bench/report/figures.h"
#include "bench/report/reading.h"
#include "fs/base/cleanup.h"
#include "fs/base/numbers.h"
#include "fs/front/must.h"

#define SIGNIFICANCE 0.01
#define LEAST_TIMING_FACTOR 1.05
#define LEAST_OTHER_FACTOR 1.1
#define LEAST_SHARE_STEP 0.01
#define LEAST_MEMORY_STEP MIB
#define MOST_RUNS 50 /* the exact test's time grows with the fourth power of this */

const char noise_rules[] =
    "A timing differs if a rank test of its runs gives p < 0.01 and the medians are 5% apart; "
    "that\n"
    "takes about five rounds. Figures with an x are ratios to the reference within each round, "
    "which\n"
    "cancels a disk's drift. Other figures must be 10% apart, shares by one point.\n";

static double run_at(const json_t *runs, size_t index)
{
    return json_number_value(json_array_get(runs, index));
}

/* Twice a run's 0-based rank among all runs, so that the mean rank of ties is an integer. */
static size_t doubled_rank(const json_t *all, size_t index)
{
    size_t rank = 0;

    for (size_t i = 0; i < json_array_size(all); i++)
        if (i != index && run_at(all, i) <= run_at(all, index))
            rank += run_at(all, i) < run_at(all, index) ? 2 : 1;
    return rank;
}

/* The exact two-sided Mann-Whitney test: among all ways to choose `chosen` of the runs, the share
 * whose sum of ranks is as far from the mean as that of the first `chosen`. */
static double rank_test(const json_t *all, size_t chosen)
{
    const size_t count = json_array_size(all), sums = 2 * count * chosen + 1;
    /* [how many][their sum] */
    AUTO_FREE double *ways = must_allocate_zeroed((chosen + 1) * sums, sizeof *ways);
    const double mean = (double)(chosen * (count - 1));
    double observed = 0, extreme = 0, total = 0;

    ways[0] = 1;
    for (size_t i = 0; i < count; i++) {
        const size_t rank = doubled_rank(all, i);

        observed += i < chosen ? (double)rank : 0;
        for (size_t taken = chosen; taken > 0; taken--)
            for (size_t sum = rank; sum < sums; sum++)
                ways[taken * sums + sum] += ways[(taken - 1) * sums + sum - rank];
    }
    for (size_t sum = 0; sum < sums; sum++) {
        total += ways[chosen * sums + sum];
        if (fabs((double)sum - mean) >= fabs(observed - mean))
            extreme += ways[chosen * sums + sum];
    }
    return extreme / total;
}

/* Whether samples of these sizes can reach significance at all, when they do not overlap. */
static bool are_enough(double left, double right)
{
    double p = 2;

    for (unsigned i = 1; i <= left && i <= MOST_RUNS; i++)
        p *= i / (right + i);
    return p < SIGNIFICANCE;
}

static bool has_paired_rounds(const json_t *figure)
{
    return json_object_get(figure, "reference") &&
           json_array_size(json_object_get(figure, "runs")) ==
               json_array_size(json_object_get(figure, "reference_runs"));
}

static json_t *usable_runs(const json_t *figure, bool as_ratios)
{
    const json_t *seconds, *reference = json_object_get(figure, "reference_runs");
    json_t *runs = json_array();
    size_t i;

    json_array_foreach (json_object_get(figure, "runs"), i, seconds) {
        const double run =
            number_of(seconds) / (as_ratios ? number_of(json_array_get(reference, i)) : 1);

        if (isfinite(run) && json_array_size(runs) < MOST_RUNS)
            json_array_append_new(runs, json_real(run));
    }
    return runs;
}

static bool are_apart(const struct judgement *judgement, double factor)
{
    return judgement->after > judgement->before * factor ||
           judgement->before > judgement->after * factor;
}

static enum change direction(const struct judgement *judgement, bool differs)
{
    if (!differs)
        return CHANGE_WITHIN_NOISE;
    return judgement->after > judgement->before ? CHANGE_WORSE : CHANGE_BETTER;
}

static void judge_timing(const json_t *before, const json_t *after, struct judgement *judgement)
{
    const bool as_ratios = has_paired_rounds(before) && has_paired_rounds(after) &&
                           strcmp(text_in(before, "reference"), text_in(after, "reference")) == 0;
    json_auto_t *runs = usable_runs(before, as_ratios);
    json_auto_t *later_runs = usable_runs(after, as_ratios);
    const size_t count = json_array_size(runs);

    if (count == 0 || json_array_size(later_runs) == 0)
        return;
    judgement->is_ratio = as_ratios;
    judgement->before = statistics_of(runs).median;
    judgement->after = statistics_of(later_runs).median;
    if (!are_enough((double)count, (double)json_array_size(later_runs)))
        return;
    json_array_extend(runs, later_runs);
    judgement->p = rank_test(runs, count);
    judgement->change = direction(judgement, judgement->p < SIGNIFICANCE &&
                                                 are_apart(judgement, LEAST_TIMING_FACTOR));
}

/* With only ranges to go by, disjoint ranges are the strongest result of a rank test. */
static enum change judge_range(const json_t *before, const json_t *after,
                               const struct judgement *judgement)
{
    const double gap_above = number_in(after, "min") - number_in(before, "max");
    const double gap_below = number_in(before, "min") - number_in(after, "max");

    if (isnan(gap_above) || isnan(gap_below))
        return CHANGE_UNKNOWN;
    return direction(judgement,
                     (gap_above > 0 || gap_below > 0) && are_apart(judgement, LEAST_OTHER_FACTOR));
}

static enum change judge_seeded(const json_t *figure, const struct judgement *judgement)
{
    const struct judgement reversed = {.before = judgement->after, .after = judgement->before};
    const bool more_is_better =
        strstr(text_in(figure, "measure"), ageing_measures[LAYOUT_SCORE].key) != NULL;

    if (strcmp(text_in(figure, "unit"), "share") != 0)
        return direction(judgement, are_apart(judgement, LEAST_OTHER_FACTOR));
    return direction(more_is_better ? &reversed : judgement,
                     fabs(judgement->after - judgement->before) > LEAST_SHARE_STEP);
}

struct judgement noise_judge(const json_t *before, const json_t *after,
                             const struct conditions *conditions)
{
    const double kind = number_in(after, "kind");
    struct judgement judgement = {CHANGE_UNKNOWN, number_in(before, "value"),
                                  number_in(after, "value"), false, NAN};

    if (kind == FIGURE_TIMING)
        judge_timing(before, after, &judgement);
    else if (kind == FIGURE_RANGE && are_enough(conditions->old_rounds, conditions->new_rounds))
        judgement.change = judge_range(before, after, &judgement);
    else if (kind == FIGURE_SEEDED && conditions->same_trace)
        judgement.change = judge_seeded(after, &judgement);
    else if (kind == FIGURE_MEMORY)
        judgement.change =
            direction(&judgement, are_apart(&judgement, LEAST_OTHER_FACTOR) &&
                                      fabs(judgement.after - judgement.before) > LEAST_MEMORY_STEP);
    return judgement;
}
