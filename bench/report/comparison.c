#include "bench/report/comparison.h"

#include <string.h>

#include "bench/common/results.h"
#include "bench/report/figures.h"
#include "fs/base/cleanup.h"
#include "fs/front/must.h"

const char *const comparison_verdicts[CHANGES] = {"worse", "better", "within noise", "cannot tell"};

static json_t *identity_of(const json_t *figure)
{
    return json_pack("{ss ss ss ss}", "section", text_in(figure, "section"), "subject",
                     text_in(figure, "subject"), "system", text_in(figure, "system"), "measure",
                     text_in(figure, "measure"));
}

/* The figures that are worth comparing, in their order, each under a key that names it. */
static json_t *index_figures(const json_t *run)
{
    json_auto_t *figures = figures_of(run);
    json_t *figure, *index = json_object();
    size_t i;

    json_array_foreach (figures, i, figure) {
        if (number_in(figure, "kind") == FIGURE_DETAIL)
            continue;

        json_auto_t *identity = identity_of(figure);
        AUTO_FREE char *key = json_dumps(identity, JSON_COMPACT);

        json_object_set(index, key, figure);
    }
    return index;
}

static char *quoted(const json_t *value)
{
    return value ? json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT) : must_copy("not recorded");
}

/* Returns whether the two are the same. */
static bool check_same(json_t *warnings, const char *what, const json_t *before,
                       const json_t *after)
{
    if (before == after || json_equal(before, after))
        return true;

    AUTO_FREE char *old_text = quoted(before);
    AUTO_FREE char *new_text = quoted(after);

    json_array_append_new(warnings,
                          json_sprintf("%s differs: %s, then %s", what, old_text, new_text));
    return false;
}

/* The date and supermini's own version are expected to differ. */
static void check_machines(json_t *warnings, const json_t *before, json_t *after)
{
    const json_t *value;
    const char *key;

    json_object_foreach (after, key, value) {
        AUTO_FREE char *what = must_format("the machine's %s", key);

        if (json_object_get(before, key) && strcmp(key, "date") != 0 &&
            strcmp(key, "supermini") != 0)
            check_same(warnings, what, json_object_get(before, key), value);
    }
    if (json_object_size(before) == 0 || json_object_size(after) == 0)
        json_array_append_new(warnings, json_string("a run does not record its machine"));
}

static void check_input(json_t *warnings, const json_t *before, const json_t *after)
{
    if (number_in(before, "value") != number_in(after, "value"))
        json_array_append_new(
            warnings, json_sprintf("%s, %s: %s differs: %.0f, then %.0f", text_in(after, "section"),
                                   text_in(after, "subject"), text_in(after, "measure"),
                                   number_in(before, "value"), number_in(after, "value")));
}

static json_t *compare_figure(const json_t *before, const json_t *after,
                              const struct conditions *conditions)
{
    const struct judgement judgement = noise_judge(before, after, conditions);
    json_t *row = identity_of(after);

    json_object_set_new(row, "unit",
                        json_string(judgement.is_ratio ? "ratio" : text_in(after, "unit")));
    if (judgement.is_ratio)
        json_object_set(row, "reference", json_object_get(after, "reference"));
    json_object_set_new(row, "old", json_real(judgement.before));
    json_object_set_new(row, "new", json_real(judgement.after));
    json_object_set_new(row, "p", json_real(judgement.p));
    json_object_set_new(row, "verdict", json_string(comparison_verdicts[judgement.change]));
    return row;
}

static json_t *only_in(json_t *index, const json_t *other)
{
    json_t *lacking = json_array();
    const json_t *figure;
    const char *key;

    json_object_foreach (index, key, figure)
        if (!json_object_get(other, key) && number_in(figure, "kind") != FIGURE_INPUT)
            json_array_append_new(lacking, identity_of(figure));
    return lacking;
}

json_t *comparison_make(const json_t *old_run, const json_t *new_run)
{
    json_auto_t *old_figures = index_figures(old_run);
    json_auto_t *new_figures = index_figures(new_run);
    json_t *warnings = json_array(), *rows = json_array();
    const json_t *after;
    const char *key;

    check_machines(warnings, json_object_get(old_run, "machine"),
                   json_object_get(new_run, "machine"));
    if (json_object_size(json_object_get(old_run, "elsewhere")) > 0 ||
        json_object_size(json_object_get(new_run, "elsewhere")) > 0)
        json_array_append_new(warnings, json_string("a run was resumed on another machine"));

    const bool same_profile =
        check_same(warnings, "the profile", json_object_get(old_run, "profile"),
                   json_object_get(new_run, "profile"));
    const bool same_seed = check_same(warnings, "the seed", json_object_get(old_run, "seed"),
                                      json_object_get(new_run, "seed"));
    const struct conditions conditions = {same_profile && same_seed, number_in(old_run, "rounds"),
                                          number_in(new_run, "rounds")};

    json_object_foreach (new_figures, key, after) {
        const json_t *before = json_object_get(old_figures, key);

        if (before && number_in(after, "kind") != FIGURE_INPUT)
            json_array_append_new(rows, compare_figure(before, after, &conditions));
        else if (before && same_profile)
            check_input(warnings, before, after);
    }
    return json_pack("{so so so so}", "warnings", warnings, "figures", rows, "only_old",
                     only_in(old_figures, new_figures), "only_new",
                     only_in(new_figures, old_figures));
}
