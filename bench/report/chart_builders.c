#include "bench/report/chart_builders.h"

#include <string.h>

#include "bench/report/document.h"
#include "bench/report/reading.h"
#include "fs/base/numbers.h"

/* Adds `mark` with the timing's median and range, each multiplied by `factor`. */
static void add_timing(struct chart *chart, struct mark mark, const json_t *timing, double factor)
{
    mark.value = number_in(timing, "median") * factor;
    mark.low = number_in(timing, "min") * factor;
    mark.high = number_in(timing, "max") * factor;
    chart_add(chart, mark);
}

static void add_ratios(struct chart *chart, size_t row, const json_t *workload, const char *system)
{
    struct mark mark = {row, .system = system, .label = text_in(workload, "name")};
    const char *phase;

    for (size_t i = 0; (phase = phase_of(workload, i)); i++) {
        mark.column = chart_column(chart, "%s", phase_title(phase));
        add_timing(chart, mark, timing_of(workload, system, phase),
                   1 / number_in(timing_of(workload, "ext4", phase), "median"));
    }
}

void build_headline(struct chart *chart, const json_t *run)
{
    const json_t *workload;
    size_t i;

    *chart = (struct chart){
        CHART_BARS, .title = "supermini against ext4 on the same disk",
        .x_label =
            "Time as a ratio to ext4, median and range: left of 1 is faster, right is slower"};

    const size_t direct = chart_row(chart, SCALE_LOG, "put, cat, get");
    const size_t mounted = chart_row(chart, SCALE_LOG, "mounted");

    json_array_foreach (json_object_get(run, "workloads"), i, workload)
        if (kind_of(workload) == WORKLOAD_COPY) {
            add_ratios(chart, direct, workload, "supermini");
            add_ratios(chart, mounted, workload, "mount");
        }
    if (!chart->rows[direct].values.has_values || !chart->rows[mounted].values.has_values)
        return;
    /* One scale for both, so that a loss looks as large as a win. */
    axis_include(&chart->rows[direct].values, chart->rows[mounted].values.least);
    axis_include(&chart->rows[direct].values, chart->rows[mounted].values.most);
    chart->rows[mounted].values = chart->rows[direct].values;
}

/* Adds `mark` for each competitor, in a column for each phase. */
static void add_phases(struct chart *chart, struct mark mark, const json_t *workload, double factor)
{
    const json_t *entry;
    const char *phase;
    size_t i;

    json_array_foreach (json_object_get(workload, "competitors"), i, entry)
        for (size_t j = 0; (phase = phase_of(workload, j)); j++) {
            mark.column = chart_column(chart, "%s", phase_title(phase));
            mark.system = mark.label = text_in(entry, "name");
            add_timing(chart, mark, json_object_get(entry, phase), factor);
        }
}

void build_timings(struct chart *chart, const json_t *run)
{
    const json_t *workload;
    size_t i;

    *chart = (struct chart){CHART_BARS, .title = "Time for each workload",
                            .x_label = "Seconds, median and range: shorter is better"};
    json_array_foreach (json_object_get(run, "workloads"), i, workload)
        if (kind_of(workload) == WORKLOAD_COPY) {
            const size_t row = chart_row(chart, SCALE_LINEAR, "%s", text_in(workload, "name"));

            add_phases(chart, (struct mark){.row = row}, workload, 1);
        }
}

void build_entries(struct chart *chart, const json_t *run)
{
    const json_t *workload;
    size_t i;

    *chart = (struct chart){CHART_LINES, "Cost per entry against the size of the directory",
                            "Entries in the directory", SCALE_LOG, .panel_height = 200};
    json_array_foreach (json_object_get(run, "workloads"), i, workload)
        if (kind_of(workload) == WORKLOAD_METADATA) {
            const struct mark mark = {chart_row(chart, SCALE_LOG, "Microseconds per entry"),
                                      .x = number_in(workload, "files")};

            add_phases(chart, mark, workload, 1e6 / mark.x);
        }
}

static void add_rounds(struct chart *chart, size_t column, const json_t *entry, const char *phase)
{
    struct mark mark = {chart_row(chart, SCALE_LINEAR, "%s, seconds", phase_title(phase)), column,
                        .system = text_in(entry, "name")};
    const json_t *seconds;
    size_t i;

    json_array_foreach (json_object_get(entry, phase), i, seconds) {
        mark.x = (double)i + 1;
        mark.value = number_of(seconds);
        chart_add(chart, mark);
    }
}

static void build_rounds(struct chart *chart, const json_t *workloads, const char *title)
{
    const json_t *workload, *entry;
    size_t i, j;

    *chart = (struct chart){CHART_LINES, title, "Round", SCALE_LINEAR, .panel_height = 140};
    json_array_foreach (workloads, i, workload)
        json_array_foreach (json_object_get(workload, "competitors"), j, entry) {
            const size_t column = chart_column(chart, "%s", text_in(workload, "name"));

            add_rounds(chart, column, entry, "write");
            add_rounds(chart, column, entry, "delete");
        }
}

void build_retention(struct chart *chart, const json_t *run)
{
    build_rounds(chart, json_object_get(run, "retention"),
                 "Writing and deleting the same files, round after round");
}

void build_thesis(struct chart *chart, const json_t *run)
{
    build_rounds(chart, json_object_get(run, "thesis"),
                 "BSFS with each search and each rule of retention, round after round");
}

static void add_samples(struct chart *chart, size_t column, const json_t *system,
                        const struct ageing_measure *measure)
{
    struct mark mark = {
        chart_row(chart, measure->is_share ? SCALE_PERCENT : SCALE_LOG, "%s", measure->title),
        column, .system = text_in(system, "name")};
    const json_t *sample;
    size_t i;

    json_array_foreach (json_object_get(system, "samples"), i, sample) {
        mark.x = number_in(sample, "written_bytes") / (double)GIB;
        mark.value = sample_value(sample, measure) * (measure->is_share ? 100 : 1);
        chart_add(chart, mark);
    }
}

static void build_ageing(struct chart *chart, const json_t *run, const char *trace,
                         const char *title)
{
    const json_t *volume, *system;
    size_t i, j;

    *chart = (struct chart){CHART_LINES, title, "GiB written", SCALE_LINEAR, .panel_height = 135};
    json_array_foreach (json_object_get(run, "ageing"), i, volume) {
        if (strcmp(text_in(volume, "trace"), trace) != 0)
            continue;

        const size_t column =
            chart_column(chart, "%s%% full", format_count(number_in(volume, "fill")).text);

        json_array_foreach (json_object_get(volume, "systems"), j, system)
            for (size_t measure = 0; measure < AGEING_MEASURES; measure++)
                add_samples(chart, column, system, &ageing_measures[measure]);
    }
}

void build_ageing_whole(struct chart *chart, const json_t *run)
{
    build_ageing(chart, run, "whole", "Fragmentation over time: files written whole");
}

void build_ageing_appends(struct chart *chart, const json_t *run)
{
    build_ageing(chart, run, "appends",
                 "Fragmentation over time: files grown by interleaved appends");
}

static void add_histogram(struct chart *chart, size_t column, const char *system, const char *state,
                          const json_t *sample)
{
    const json_t *histogram = json_object_get(sample, "free_runs");
    const double total = free_total(sample, "blocks");

    if (!(total > 0))
        return;

    struct mark mark = {chart_row(chart, SCALE_PERCENT, "%s%s", system, state), column,
                        .system = system};

    if (mark.row == chart->row_count)
        return;
    axis_include(&chart->rows[mark.row].values, 0);
    axis_include(&chart->rows[mark.row].values, 100);
    for (size_t i = 0; i < FREE_RUN_CLASSES; i++) {
        mark.x = (double)((uint64_t)FREE_RUN_BLOCK_SIZE << i);
        mark.value = 100 * number_in(json_array_get(histogram, i), "blocks") / total;
        if (mark.value > 0)
            chart_add(chart, mark);
    }
}

void build_free_runs(struct chart *chart, const json_t *run)
{
    const json_t *volume, *system;
    size_t i, j;

    *chart = (struct chart){CHART_HISTOGRAM,
                            "Share of the free space in runs of each length, after ageing",
                            "Length of the free run in bytes, from this to twice this", SCALE_BYTES,
                            .panel_height = 72};
    json_array_foreach (json_object_get(run, "ageing"), i, volume)
        json_array_foreach (json_object_get(volume, "systems"), j, system) {
            const char *name = text_in(system, "name");
            const size_t column = chart_column(chart, "%s, %s%%", text_in(volume, "trace"),
                                               format_count(number_in(volume, "fill")).text);

            add_histogram(chart, column, name, "", last_sample(system));
            add_histogram(chart, column, name, "\nafter defrag",
                          json_object_get(system, "defragmented"));
        }
}

void build_allocator(struct chart *chart, const json_t *run)
{
    const json_t *volume, *policy;
    size_t i, j;

    *chart = (struct chart){CHART_LINES, "Time for an allocation on a fragmented volume",
                            "Size of the volume in bytes", SCALE_BYTES, .panel_height = 220};
    json_array_foreach (json_object_get(run, "allocator"), i, volume)
        json_array_foreach (json_object_get(volume, "policies"), j, policy)
            chart_add(
                chart,
                (struct mark){chart_row(chart, SCALE_LOG, "Nanoseconds per allocation"),
                              chart_column(chart, "%s", ""), .system = text_in(policy, "name"),
                              .x = number_in(volume, "volume_bytes"),
                              .value = number_in(policy, "nanoseconds"),
                              .low = number_in(policy, "min"), .high = number_in(policy, "max")});
}
