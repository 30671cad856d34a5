#include "bench/report/report.h"

#include "bench/report/export.h"
#include "bench/report/gnuplot.h"
#include "bench/report/output.h"
#include "bench/report/reading.h"
#include "bench/report/sections.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/front/must.h"
#include "fs/front/options.h"

struct page {
    const char *directory;
    const json_t *run;
    bool has_gnuplot;
    struct supermini_error error; /* the first non-fatal error; its code is 0 if none */
};

static void print_unfinished(const struct document *document, const json_t *run)
{
    const json_t *unfinished = json_object_get(run, "unfinished");
    const json_t *name;
    size_t i;

    json_array_foreach (unfinished, i, name) {
        fputs(i == 0 ? "\nUnfinished: " : ", ", document->stream);
        document_text(document, text_of(name));
    }
    if (json_array_size(unfinished) > 0)
        fputs(".\n", document->stream);
}

static void print_introduction(const struct document *document, const json_t *run)
{
    const json_t *seed = json_object_get(run, "seed");

    fputs("The ", document->stream);
    document_text(document, text_in(run, "profile"));
    fprintf(document->stream, " profile, %s rounds", format_count(number_in(run, "rounds")).text);
    if (json_is_integer(seed))
        fprintf(document->stream, ", seed %" JSON_INTEGER_FORMAT, json_integer_value(seed));
    fputs(". Each timing has its ratio to ext4's, or to the row\n"
          "with 1.00x (lower is better), then seconds: median (minimum-maximum).\n",
          document->stream);
    print_unfinished(document, run);
}

void report_print_figures(FILE *stream, const json_t *run)
{
    const struct document terminal = {stream, false};

    print_introduction(&terminal, run);
    for (const struct section *section = sections + 1; section->title; section++)
        if (section->print_tables && !section->is_for_page_only)
            section->print_tables(&terminal, run);
    /* The targets come last, where they stay on the screen. */
    sections[0].print_tables(&terminal, run);
}

/* Draws the chart and links to it, or else removes the chart left by an earlier report. */
static void illustrate(struct page *page, FILE *stream, const struct illustration *illustration)
{
    struct chart chart;
    bool is_drawn = false;

    illustration->build(&chart, page->run);
    if (chart.marks.count > 0 && page->has_gnuplot && !chart.error.code)
        is_drawn = gnuplot_draw(&chart, page->directory, illustration->file, &chart.error) == 0;
    if (is_drawn)
        fprintf(stream, "\n![%s](%s)\n", chart.title, illustration->file);
    else if (chart.marks.count > 0)
        fprintf(stream, "\n*The chart %s is missing: %s.*\n", illustration->file,
                page->has_gnuplot ? "it could not be drawn" : "gnuplot is not installed");
    if (!is_drawn)
        gnuplot_remove(page->directory, illustration->file, &chart.error);
    if (chart.error.code && !page->error.code)
        page->error = chart.error;
    free(chart.marks.items);
}

/* A section without charts or tables is left out. */
static void print_section(struct page *page, FILE *stream, const struct section *section)
{
    struct output body;

    if (output_open(&body, &page->error) < 0)
        return;
    for (size_t i = 0; i < SECTION_CHARTS && section->charts[i].file; i++)
        illustrate(page, body.stream, &section->charts[i]);
    if (section->print_tables)
        section->print_tables(&(struct document){body.stream, true}, page->run);
    if (fclose(body.stream) != 0)
        error_set_code(&page->error, errno);
    else if (body.length > 0)
        fprintf(stream, "\n## %s\n\n%s\n%s", section->title, section->reading, body.text);
    free(body.text);
}

static int save_page(const char *directory, const json_t *run, struct supermini_error *err)
{
    struct page page = {directory, run, .has_gnuplot = gnuplot_is_installed()};
    struct output output;

    if (output_open(&output, err) < 0)
        return -1;
    fputs("# Benchmark results\n\n"
          "Written by `supermini-bench` from [results.json](results.json), which has every run.\n"
          "[results.csv](results.csv) has the figures as one table, and\n"
          "[docs/benchmark.md](../docs/benchmark.md) the method.\n\n",
          output.stream);
    print_introduction(&(struct document){output.stream, true}, run);
    for (const struct section *section = sections; section->title; section++)
        print_section(&page, output.stream, section);
    if (output_save(&output, directory, "README.md", err) < 0)
        return -1;
    *err = page.error;
    return err->code ? -1 : 0;
}

static int save(const char *directory, const char *name, void (*print)(FILE *, const json_t *),
                const json_t *run, struct supermini_error *err)
{
    struct output output;

    if (output_open(&output, err) < 0)
        return -1;
    print(output.stream, run);
    return output_save(&output, directory, name, err);
}

static int derive_files(const char *directory, struct supermini_error *err)
{
    AUTO_FREE char *file = must_format("%s/" RESULTS_FILE, directory);
    json_auto_t *run = results_load(file, err);

    if (!run || save(directory, "results.csv", export_csv, run, err) < 0)
        return -1;
    return save_page(directory, run, err);
}

int report_save(const char *directory, const json_t *run, struct supermini_error *err)
{
    /* The rest comes from the rounded numbers, so that `report` makes the same files again. */
    return save(directory, RESULTS_FILE, export_json, run, err) < 0 ? -1
                                                                    : derive_files(directory, err);
}

static int report(const struct arguments *arguments)
{
    struct supermini_error err;

    if (derive_files(arguments->operands.items[0], &err) == 0)
        return EXIT_SUCCESS;
    console_error("%s", err.message);
    return EXIT_FAILURE;
}

int report_main(int argc, char **argv)
{
    static const struct usage usage = {
        .name = "supermini-bench report",
        .operands = "DIR",
        .summary = "Write README.md, results.csv and the charts in DIR anew from its results.json.",
        .least = 1,
        .most = 1,
    };

    return options_main(&usage, report, argc, argv);
}
