/* supermini-bench compare: two runs side by side. The comparison is made as the JSON that --json
 * prints, and the tables are made from that. */
#include <string.h>

#include "bench/report/document.h"
#include "bench/report/figures.h"
#include "bench/report/noise.h"
#include "bench/report/report.h"
#include "bench/report/run.h"
#include "fs/base/cleanup.h"
#include "fs/cli/console.h"
#include "fs/cli/json.h"
#include "fs/cli/options.h"

static const struct option_spec options[] = {JSON_OPTION, {0}};

static const struct usage usage = {
    .name = "supermini-bench compare",
    .operands = "OLD NEW",
    .summary =
        "Say which differences between two runs exceed the noise. Each is a results.json or\n"
        "its directory.",
    .least = 2,
    .most = 2,
    .options = {options},
};

static const char *const verdicts[CHANGES] = {"worse", "better", "within noise", "cannot tell"};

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
    json_object_set_new(row, "verdict", json_string(verdicts[judgement.change]));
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

static json_t *compare_runs(const json_t *old_run, const json_t *new_run)
{
    json_auto_t *old_figures = index_figures(old_run);
    json_auto_t *new_figures = index_figures(new_run);
    json_t *warnings = json_array(), *rows = json_array();
    const json_t *after;
    const char *key;

    check_machines(warnings, json_object_get(old_run, "machine"),
                   json_object_get(new_run, "machine"));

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

static void add_value(struct table *table, const char *unit, double value)
{
    if (strcmp(unit, "ratio") == 0)
        table_cell(table, "%sx", format_number(value).text);
    else if (strcmp(unit, "share") == 0)
        table_cell(table, "%s", format_share(value).text);
    else if (strcmp(unit, "bytes") == 0)
        table_cell(table, "%s", format_bytes(value).text);
    else if (strcmp(unit, "count") == 0)
        table_cell(table, "%s", format_count(value).text);
    else if (strcmp(unit, "extents") == 0)
        table_cell(table, "%s", format_number(value).text);
    else
        table_cell(table, "%s %s", format_number(value).text, unit);
}

static void add_row(struct table *table, const json_t *row)
{
    const double before = number_in(row, "old"), after = number_in(row, "new");

    table_row(table, "%s", text_in(row, "system"));
    table_cell(table, "%s", text_in(row, "measure"));
    add_value(table, text_in(row, "unit"), before);
    add_value(table, text_in(row, "unit"), after);
    if (isfinite(after / before))
        table_cell(table, "%+.1f%%", 100 * (after / before - 1));
    else
        table_cell(table, "-");
    table_cell(table, "%s", format_number(number_in(row, "p")).text);
    table_cell(table, "%s", text_in(row, "verdict"));
}

static bool same_in(const json_t *left, const json_t *right, const char *key)
{
    return json_equal(json_object_get(left, key), json_object_get(right, key));
}

static bool same_subject(const json_t *left, const json_t *right)
{
    return same_in(left, right, "section") && same_in(left, right, "subject");
}

static void print_rows(const struct document *document, const json_t *rows)
{
    const json_t *row, *previous = NULL;
    struct table table = {0};
    size_t i;

    json_array_foreach (rows, i, row) {
        if (!same_subject(row, previous)) {
            table_finish(&table, document);
            table_heading(&table, "%s: %s", text_in(row, "section"), text_in(row, "subject"));
            table_titles(&table, "", "", "Old", "New", "Change", "p", "Verdict", NULL);
        }
        add_row(&table, row);
        previous = row;
    }
    table_finish(&table, document);
}

/* A line for each system, with its measures. */
static void print_lacking(const struct document *document, const char *which, const json_t *figures)
{
    const json_t *figure, *previous = NULL;
    size_t i;

    if (json_array_size(figures) == 0)
        return;
    fprintf(document->stream, "\n## only in the %s run\n", which);
    json_array_foreach (figures, i, figure) {
        AUTO_FREE char *owner = must_format("%s, %s, %s:", text_in(figure, "section"),
                                            text_in(figure, "subject"), text_in(figure, "system"));

        if (!same_subject(figure, previous) || !same_in(figure, previous, "system")) {
            fputs("\n- ", document->stream);
            document_text(document, owner);
        }
        fputc(' ', document->stream);
        document_text(document, text_in(figure, "measure"));
        previous = figure;
    }
    fputc('\n', document->stream);
}

static void print_summary(FILE *stream, const json_t *rows)
{
    fprintf(stream, "\nOf %zu figures in both runs:", json_array_size(rows));
    for (enum change change = 0; change < CHANGES; change++) {
        const json_t *row;
        size_t i, count = 0;

        json_array_foreach (rows, i, row)
            count += strcmp(text_in(row, "verdict"), verdicts[change]) == 0;
        fprintf(stream, " %zu %s%s", count, verdicts[change], change + 1 < CHANGES ? "," : ".\n");
    }
}

static void print_comparison(const json_t *comparison)
{
    const struct document terminal = {stdout, false};
    const json_t *warning;
    size_t i;

    fputs(noise_rules, stdout);
    print_rows(&terminal, json_object_get(comparison, "figures"));
    print_lacking(&terminal, "old", json_object_get(comparison, "only_old"));
    print_lacking(&terminal, "new", json_object_get(comparison, "only_new"));
    print_summary(stdout, json_object_get(comparison, "figures"));
    fflush(stdout);
    json_array_foreach (json_object_get(comparison, "warnings"), i, warning)
        console_error("warning: %s", text_of(warning));
}

static int compare(const struct arguments *arguments)
{
    struct supermini_error err;
    json_auto_t *old_run = run_load(arguments->operands.items[0], &err);
    json_auto_t *new_run = old_run ? run_load(arguments->operands.items[1], &err) : NULL;

    if (!new_run) {
        console_error("%s", err.message);
        return EXIT_FAILURE;
    }

    json_auto_t *comparison = compare_runs(old_run, new_run);

    if (has_option(arguments, OPTION_JSON))
        json_print(json_incref(comparison));
    else
        print_comparison(comparison);
    return EXIT_SUCCESS;
}

int compare_main(int argc, char **argv)
{
    return options_main(&usage, compare, argc, argv);
}
