/* The command `supermini-bench compare`. */
#include <string.h>

#include "bench/report/comparison.h"
#include "bench/report/document.h"
#include "bench/report/reading.h"
#include "bench/report/report.h"
#include "fs/base/cleanup.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/must.h"
#include "fs/front/options.h"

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

static void add_titles(struct table *table)
{
    table_titles(table, "", "", "Old", "New", "Change", "p", "Verdict", NULL);
}

static void add_cells(struct table *table, const json_t *row)
{
    const double before = number_in(row, "old"), after = number_in(row, "new");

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
            add_titles(&table);
        }
        table_row(&table, "%s", text_in(row, "system"));
        add_cells(&table, row);
        previous = row;
    }
    table_finish(&table, document);
}

/* Prints the figures that only one run has: a line for each system, listing its measures. */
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

static bool has_verdict(const json_t *row, enum change change)
{
    return strcmp(text_in(row, "verdict"), comparison_verdicts[change]) == 0;
}

static void print_differences(const struct document *document, const json_t *rows)
{
    struct table table = {0};
    const json_t *row;
    size_t i;

    table_heading(&table, "beyond the noise");
    add_titles(&table);
    json_array_foreach (rows, i, row)
        if (has_verdict(row, CHANGE_WORSE) || has_verdict(row, CHANGE_BETTER)) {
            table_row(&table, "%s, %s", text_in(row, "subject"), text_in(row, "system"));
            add_cells(&table, row);
        }
    table_finish(&table, document);
}

static void print_summary(FILE *stream, const json_t *rows)
{
    fprintf(stream, "\nOf %zu figures in both runs:", json_array_size(rows));
    for (enum change change = 0; change < CHANGES; change++) {
        const json_t *row;
        size_t i, count = 0;

        json_array_foreach (rows, i, row)
            count += has_verdict(row, change);
        fprintf(stream, " %zu %s%s", count, comparison_verdicts[change],
                change + 1 < CHANGES ? "," : ".\n");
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
    print_differences(&terminal, json_object_get(comparison, "figures"));
    print_summary(stdout, json_object_get(comparison, "figures"));
    fflush(stdout);
    json_array_foreach (json_object_get(comparison, "warnings"), i, warning)
        console_error("warning: %s", text_of(warning));
}

static int compare(const struct arguments *arguments)
{
    struct supermini_error err;
    json_auto_t *old_run = results_load(arguments->operands.items[0], &err);
    json_auto_t *new_run = old_run ? results_load(arguments->operands.items[1], &err) : NULL;

    if (!new_run) {
        console_error("%s", err.message);
        return EXIT_FAILURE;
    }

    json_auto_t *comparison = comparison_make(old_run, new_run);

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
